// What an attempt shows about a server. This file is pure, and docs/verdicts.md prints its table.

import type { Level } from "../report/report.ts";
import type { Expectation } from "../requirements/requirement.ts";
import type { Ceremony, Outcome } from "../target/target.ts";
import type { Conclusion } from "./conclusion.ts";

/**
 * What an attempt changed on the server.
 *
 * - `works`: the sender got what the request is for: the session is signed in, the passkey logs in,
 *   the account is closed. Where that cannot be seen, as with no who-am-I request, the reply says so.
 * - `listed`: the registered passkey does not log in, but the login options list it.
 * - `signed-in`: the registration stored no passkey, but it signed the visitor in.
 * - `none`: no change could be seen.
 */
export type Effect = "works" | "listed" | "signed-in" | "none";

/** The facts about one attempt. `TestCase` explains those that come from it. */
export interface Evidence {
  /** Absent where the check has read the effect, which is then what its own requirement is about. */
  ceremony?: Ceremony;
  sent: string;
  expect: Expectation;
  /** How the reply was read, and a few words of it. A throttled attempt never gets this far. */
  reply: Pick<Outcome, "kind" | "exchange"> & { summary: string };
  effect: Effect;
  seen?: string;
  validPasskey?: boolean;
  levelIfUnusable?: Level;
}

/** What the evidence shows, and what must still be done before that counts. */
export interface Decision {
  conclusion: Conclusion;
  /** The conclusion counts only if the same ceremony without the fault then succeeds. */
  needsControl?: true;
  /** The conclusion counts only if the check reaches it again, with new users and keys. */
  needsRetry?: true;
}

/** What the server did with an attempt: the rows of the table. */
export type Row = keyof typeof TABLE;

type Cell = (evidence: Evidence) => Decision;

/** Looks the evidence up in the table. */
export function decide(evidence: Evidence): Decision {
  return TABLE[rowOf(evidence)][evidence.expect](evidence);
}

/** Puts the reply and the effect together. Where they disagree, the effect counts. */
export function rowOf({ ceremony, reply, effect, validPasskey }: Evidence): Row {
  if (reply.kind === "refused") return effect === "none" ? "refused" : "refused-but-acted";
  if (effect === "works") return "accepted";
  if (reply.kind === "broken") return effect === "none" ? "no-reply" : "no-reply-but-stored";
  // From here on the reply read as success, but the login or the passkey does not work.
  if (ceremony !== "register") return "ignored";
  return effect === "none" && validPasskey ? "not-stored" : "stored-unusable";
}

const TABLE = {
  "accepted": { refuse: wronglyAccepted, accept: rightlyAccepted, either: rightlyAccepted },
  "refused": { refuse: rightlyRefused, accept: wronglyRefused, either: rightlyRefused },
  "refused-but-acted": { refuse: actedAnyway, accept: misreported, either: actedAnyway },
  "ignored": { refuse: ignored, accept: nobodySignedIn, either: rightlyRefused },
  "not-stored": { refuse: registrationIgnored, accept: unusable, either: unusable },
  "stored-unusable": { refuse: acceptedButUnusable, accept: unusable, either: unusable },
  "no-reply": { refuse: unanswered, accept: unanswered, either: unanswered },
  "no-reply-but-stored": { refuse: acceptedButUnusable, accept: unanswered, either: unanswered },
} satisfies Record<string, Record<Expectation, Cell>>;

function rightlyAccepted({ sent, seen = `Accepted ${sent}` }: Evidence): Decision {
  return { conclusion: { met: true, detail: seen, answer: "accepted" } };
}

function wronglyAccepted(evidence: Evidence): Decision {
  return { conclusion: { ...rightlyAccepted(evidence).conclusion, met: false } };
}

function rightlyRefused({ sent, seen, reply }: Evidence): Decision {
  const detail = seen ? `${seen} (${reply.summary})` : `Refused ${sent}`;
  return { conclusion: { met: true, detail, answer: "refused" }, needsControl: true };
}

function wronglyRefused({ sent, seen = `Refused ${sent}`, reply }: Evidence): Decision {
  const conclusion = {
    met: false,
    detail: `${seen} (${reply.summary})`,
    answer: "refused",
  } as const;
  return { conclusion, needsControl: true, needsRetry: true };
}

function actedAnyway({ ceremony, sent, seen, reply, effect, expect }: Evidence): Decision {
  if (!ceremony && expect === "refuse") {
    const detail = `${
      seen ?? `Acted on ${sent}`
    }, though the reply was a refusal (${reply.summary})`;
    return { conclusion: { met: false, detail } };
  }
  const stored = ceremony === "register" && effect !== "signed-in";
  const change = stored ? "the passkey was stored" : "the session was signed in";
  const detail = `The reply was a refusal (${reply.summary}), yet ${change}`;
  return { conclusion: { met: false, requirement: "no-effect", detail } };
}

function misreported(evidence: Evidence): Decision {
  const harmless = "The response was valid, so only the reply is wrong.";
  return { conclusion: { ...actedAnyway(evidence).conclusion, harmless }, needsRetry: true };
}

// This is retried with new users, because a lock-out could also keep the passkey from logging in.
function acceptedButUnusable(evidence: Evidence): Decision {
  const harmless = "That passkey then does not log in.";
  const conclusion = { ...wronglyAccepted(evidence).conclusion, harmless };
  return { conclusion, needsControl: true, needsRetry: true };
}

function ignored({ sent, seen }: Evidence): Decision {
  const detail = seen ?? `Did not act on ${sent}, though the reply read as success`;
  return { conclusion: { met: true, detail }, needsControl: true };
}

// Retried for the same reason.
function registrationIgnored(evidence: Evidence): Decision {
  return { ...ignored(evidence), needsRetry: true };
}

function nobodySignedIn({ sent, seen }: Evidence): Decision {
  const detail = seen ?? `Replied with success to ${sent}, but signed nobody in`;
  return { conclusion: { met: false, detail }, needsControl: true, needsRetry: true };
}

function unusable({ sent, levelIfUnusable: level = "must" }: Evidence): Decision {
  const detail = `Accepted ${sent}, but that passkey then does not log in`;
  const requirement = level === "may" ? undefined : "legal-credential";
  const conclusion: Conclusion = { met: false, requirement, level, detail, answer: "accepted" };
  return { conclusion, needsControl: true, needsRetry: true };
}

function unanswered({ sent, reply }: Evidence): Decision {
  const detail =
    `No usable reply, in repeated tries, to ${sent} (${reply.summary}), while honest ceremonies went through`;
  const conclusion: Conclusion = { met: false, requirement: "stay-up", detail };
  return { conclusion, needsControl: true };
}
