// Where challenges are kept, how a finish request finds its own, and when one is spent.

import { encode, randomToken } from "../../../fixtures/rp/bytes.ts";
import type { RequestContext, Steps } from "../../../fixtures/rp/context.ts";
import { readEnvelope } from "../../../fixtures/rp/envelope.ts";
import { refuse } from "../../../fixtures/rp/refusal.ts";
import type { Ceremony } from "../../../fixtures/rp/store.ts";
import { sessionOf, setCookie } from "./sessions.ts";
import { type Pending, type Session, textInput, type Visit } from "./state.ts";

const FEW = 3;
const UNKNOWN = "The challenge is unknown, or has been used";

/** Begins a ceremony, and returns it with its challenge. */
export function issueChallenge(
  visit: Visit,
  details: Pick<Pending, "ceremony" | "name" | "allowed" | "label" | "account">,
): Pending {
  const { build: { challenges, slots }, state } = visit;
  const [challenge, ticket] = [randomToken(), randomToken()];
  const pending = { ...details, challenge, ticket, browser: "", expires: Infinity };
  state.issued.set(challenge, pending).set(ticket, pending);
  if (challenges === "value" || challenges === "ticket") return pending;
  const older = held(visit, details.name);
  const kept = {
    each: older.filter(({ ceremony }) => ceremony !== details.ceremony),
    shared: [],
    few: older.slice(1 - FEW),
  }[slots];
  hold(visit, details.name, [...kept, pending]);
  return pending;
}

// A usernameless login has no user to keep its challenge under, so it is kept in the session.
function holder(visit: Visit, name: string | undefined): Session | string {
  if (visit.build.challenges === "global") return "everyone";
  return visit.build.challenges === "user" && name !== undefined ? name : sessionOf(visit);
}

function signed({ state }: Visit, text: string): string {
  return `${text}.${encode(state.rp.store.derive("cookie", text).slice(0, 32))}`;
}

function held(visit: Visit, name: string | undefined): Pending[] {
  const { build, state, cookies: { challenges: cookie = "" } } = visit;
  if (build.challenges !== "cookie") return state.slots.get(holder(visit, name)) ?? [];
  const [text] = cookie.split(".");
  return cookie === signed(visit, text) ? text.split("~").map((c) => state.issued.get(c)!) : [];
}

function hold(visit: Visit, name: string | undefined, all: Pending[]): void {
  if (visit.build.challenges === "cookie") {
    const text = all.map(({ challenge }) => challenge).join("~");
    setCookie(visit, "challenges", text && signed(visit, text));
  } else visit.state.slots.set(holder(visit, name), all);
}

function find(visit: Visit, ceremony: Ceremony, name?: string, sent?: string): Pending | undefined {
  const { build: { challenges, slots }, state: { issued } } = visit;
  if (challenges === "value") return issued.get(sent ?? "");
  if (challenges === "ticket") return issued.get(textInput(visit, "ticket") ?? "");
  return held(visit, name).find((pending) =>
    slots === "few"
      ? pending.challenge === sent
      : slots === "shared" || pending.ceremony === ceremony
  );
}

/** A finish request's ceremony, as the reference server's verification needs it. */
export interface Answer {
  pending: Pending;
  /** The credential, as JSON. */
  body: string;
  /** Spends the challenge if that is still due. Call it just before the ceremony takes effect. */
  commit(): void;
  /** Returns the context in which to verify the credential, with some steps replaced. */
  context(name: string | undefined, steps: Partial<Steps>): RequestContext;
}

/** Finds the ceremony that a finish request answers, or refuses it. `name` is the one it claims. */
export function takeChallenge(visit: Visit, ceremony: Ceremony, name?: string): Answer {
  const { build, state: { rp } } = visit;
  const body = JSON.stringify(visit.input.credential ?? null);
  const sent = sentChallenge({ rp, ceremony, cookies: {}, setCookies: {} }, body);
  const pending = find(visit, ceremony, name, sent) ?? refuse("challenge", UNKNOWN);
  const spend = () => {
    if (pending.spent) refuse("challenge", UNKNOWN);
    if (build.defect === `${ceremony}-challenge-reusable`) return;
    pending.spent = build.defect !== "no-spent-list";
    if (build.challenges === "value" || build.challenges === "ticket") return;
    hold(visit, name, held(visit, name).filter((other) => other !== pending));
  };
  if (build.spent === "on-any-try" || pending.spent) spend();
  if (sent !== pending.challenge && build.defect !== "challenge-uncompared") {
    refuse("challenge", UNKNOWN);
  }
  // The reference server compares the ceremony and the name, unless a defect takes them away.
  const known = { ...pending };
  if (build.defect === "challenge-for-any-ceremony") known.ceremony = ceremony;
  if (build.defect === "challenge-for-any-user") Object.assign(known, { name, allowed: [] });
  const origins = [visit.request.headers.origin ?? ""];
  const settings = build.defect === "origin-from-header"
    ? { ...rp.settings, origins }
    : rp.settings;
  return {
    pending,
    body,
    commit: () => build.spent === "on-success" ? spend() : undefined,
    context: (name, steps) => ({
      rp: {
        ...rp,
        settings,
        steps: { ...rp.steps, ...steps, takeChallenge: () => Promise.resolve(known) },
      },
      ceremony,
      name,
      cookies: {},
      setCookies: {},
    }),
  };
}

// A credential that cannot be read is still a try, so it must reach the challenge's slot.
function sentChallenge(context: RequestContext, body: string): string | undefined {
  try {
    const { clientDataJSON } = readEnvelope(context, body);
    const { challenge } = context.rp.steps.readClientData(context, clientDataJSON);
    return typeof challenge === "string" ? challenge : undefined;
  } catch {
    return undefined;
  }
}
