// Sends a test case and finds out what it did on the server. Nothing is decided here.

import { withPurpose } from "../context/activity.ts";
import {
  type Attempt,
  definedExchanges,
  describeOutcome,
  requireSuccess,
} from "../context/attempt.ts";
import { repliesAlike } from "../context/ceremonies.ts";
import type { CheckContext } from "../context/check_context.ts";
import { readPasskey } from "../context/effects.ts";
import { Throttled, Untested } from "../context/undecided.ts";
import type { Effect, Evidence } from "./decision_table.ts";
import type { EffectCase, Observed, TestCase } from "./test_case.ts";

/** An attempt, with the facts that the decision table reads. */
export interface Gathered {
  attempt: Attempt;
  evidence: Evidence;
}

/** Makes the test case's attempt, and looks at its effects. */
export async function gatherEvidence(context: CheckContext, testCase: TestCase): Promise<Gathered> {
  if (testCase.knownId && !context.capabilities.replyTells.register) throw repliesAlike("register");
  const attempt = await withPurpose("attempt", () => testCase.attempt());
  const { sent, expect, validPasskey, knownId, levelIfUnusable } = testCase;
  const { ceremony, outcome, succeeded } = attempt;
  // For a login, `context/ceremonies.ts` has already asked who-am-I, and `succeeded` is its answer.
  let effect: Effect = succeeded ? "works" : "none";
  if (ceremony === "register" && !knownId) {
    effect = await withPurpose("effect", () => effectOnRecords(context, attempt));
  }
  if (ceremony === "register" && effect === "none" && await signsInAnyway(context, attempt)) {
    effect = "signed-in";
  }
  const reply = {
    kind: outcome.kind,
    exchange: outcome.exchange,
    summary: describeOutcome(outcome),
  };
  return {
    attempt,
    evidence: { ceremony, sent, expect, reply, effect, validPasskey, levelIfUnusable },
  };
}

/** Returns the evidence of an attempt whose effect the check has read. */
export function evidenceOf(
  { outcome, exchanges, tookEffect, seen, sent: sentAfterAll }: Observed,
  { sent, expect = "refuse" }: Pick<EffectCase, "sent" | "expect">,
): Evidence {
  const { exchange, status, stoppedEarly } = outcome;
  const summary = describeOutcome(outcome);
  // A visitor who has no right to a step may be turned away before it, or be shown a page.
  const wasTurnedAway = stoppedEarly || status !== undefined && status < 500;
  const kind = outcome.kind === "broken" && wasTurnedAway ? "refused" : outcome.kind;
  if (kind === "throttled") throw new Throttled(summary, exchanges);
  if (kind === "broken" && !exchange && !tookEffect) {
    throw new Untested(`The server was not sent ${sent}: ${summary}`);
  }
  const effect = tookEffect ? "works" : "none";
  return { sent: sentAfterAll ?? sent, expect, reply: { kind, exchange, summary }, effect, seen };
}

// Looks for the new passkey, and adds the login with it to the registration's exchanges.
async function effectOnRecords(context: CheckContext, registration: Attempt): Promise<Effect> {
  const { succeeded, user } = registration;
  const { listed, login, works } = await readPasskey(context, registration, {
    isUnlikely: !succeeded,
  });
  registration.exchanges.push(...login?.exchanges ?? []);
  if (login?.succeeded) return works ? "works" : "none";
  if (listed !== undefined) return listed ? "listed" : "none";
  if (!succeeded && user.ordinaryPasskey && !context.isolated) {
    // In a locked account no passkey logs in, stored or not.
    requireSuccess(
      await context.login({ user, passkey: user.ordinaryPasskey }, { skipWhoAmI: true }),
    );
  }
  return "none";
}

// Only a sign-up with no other steps is made by a visitor who is known to be signed out.
async function signsInAnyway(context: CheckContext, registration: Attempt): Promise<boolean> {
  const { runContext: run } = context;
  const { user, session, outcome } = registration;
  const isBareSignUp = !user.account.exists && user.passkeys.length === 0;
  if (outcome.kind !== "refused" || !isBareSignUp) return false;
  const who = run.signsInDuringSignUp ? undefined : await context.whoIsSignedIn(session, true);
  if (!who?.signedIn) return false;
  if (run.signsInDuringSignUp === undefined) {
    const begun = await context.startRegistration(context.newUser());
    run.signsInDuringSignUp = (await context.whoIsSignedIn(begun.session, true))?.signedIn;
  }
  if (run.signsInDuringSignUp) return false;
  registration.exchanges.push(...definedExchanges(who.exchange));
  return true;
}
