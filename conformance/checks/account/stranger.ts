// Sessions of someone who knows an account's name and IDs, and none of its secrets.

import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import type { CheckSession } from "../../context/check_session.ts";
import type { Alteration } from "../../target/alteration.ts";
import type { Account, Exchange, Outcome } from "../../target/target.ts";

const DESCRIPTIONS = {
  "signed-out": "A visitor who is not signed in",
  "half-signed-in": "A visitor who has given only another account's first factor",
  "signed-in": "Another account's user",
};

/** How far a stranger has signed in to an account of their own. */
export type StrangerKind = keyof typeof DESCRIPTIONS;

/** A session that is not the account owner's. */
export interface Stranger {
  kind: StrangerKind;
  /** Who it is, as a report tells it. */
  description: string;
  session: CheckSession;
  /** What the session has sent since it was altered. */
  exchanges: Exchange[];
}

/** Returns the kinds of stranger that this target can have. */
export function strangerKinds(context: CheckContext): StrangerKind[] {
  const half = context.can("giveFirstFactor") ? ["half-signed-in" as const] : [];
  return ["signed-out", ...half, "signed-in"];
}

/** Opens a session for the account of `own`, and alters it. A signed-out one may use `account`. */
export async function openStranger(
  context: CheckContext,
  kind: StrangerKind,
  own: UserWithPasskey,
  alteration: Alteration = {},
  account: Account = own.user.account,
): Promise<Stranger> {
  const session = kind === "signed-in"
    ? await context.signedInSession(own)
    : context.open(kind === "signed-out" ? account : own.user.account);
  if (kind === "half-signed-in") await session.giveFirstFactor();
  return { kind, description: DESCRIPTIONS[kind], session, exchanges: record(session, alteration) };
}

/** Alters a session, which then signs in to nothing by itself. Returns the list of what it sends. */
export function record(session: CheckSession, alteration: Alteration = {}): Exchange[] {
  const exchanges: Exchange[] = [];
  session.alter({ asIs: true, ...alteration, observe: (sent) => exchanges.push(sent) });
  return exchanges;
}

/** Returns what a stranger has sent. A report shows the first, which is the one that decided. */
export function sentBy(
  { exchanges }: Pick<Stranger, "exchanges">,
  { exchange }: Outcome,
): Exchange[] {
  const last = exchange ?? exchanges.at(-1);
  return exchanges.toSorted((a, b) => Number(b === last) - Number(a === last));
}
