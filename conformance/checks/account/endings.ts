// The steps that end a session or an account.

import { definedExchanges, describeOutcome } from "../../context/attempt.ts";
import type { CheckSession } from "../../context/check_session.ts";
import { type Skip, Throttled, Undecided, Untested } from "../../context/undecided.ts";
import type { Ending } from "../../target/alteration.ts";
import type { Exchange } from "../../target/target.ts";

/** The endings that close an account. */
export type AccountEnding = Exclude<Ending, "signOut">;

/** What each of those does to it. */
export const ENDED: Record<AccountEnding, string> = {
  deactivate: "deactivated",
  deleteAccount: "deleted",
};

/** Sends an owner's honest ending. Many servers have theirs switched off, which is a skip of this `Kind`. */
export async function endHonestly(
  session: CheckSession,
  ending: Ending,
  Kind: typeof Skip = Untested,
): Promise<Exchange[]> {
  const outcome = await session.end(ending);
  const exchanges = definedExchanges(outcome.exchange);
  if (outcome.kind === "accepted") return exchanges;
  const reply = describeOutcome(outcome);
  if (outcome.kind === "throttled") throw new Throttled(reply, exchanges);
  if (outcome.kind === "broken") {
    throw new Undecided(`The ${ending} request got no usable reply (${reply})`, exchanges);
  }
  throw new Kind(
    `The server refuses the ${ending} request of an account's owner (${reply}). ` +
      "This can be tested once it takes that",
    { exchanges },
  );
}
