// Sends a test case and finds out what it did on the server. Nothing is decided here.

import { toBase64url } from "../../authenticator/bytes.ts";
import { type Attempt, describeOutcome, isSomeoneElse } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import type { Effect, Evidence } from "./decision_table.ts";
import type { TestCase } from "./test_case.ts";

/** Makes the test case's attempt, and returns it with the facts that the decision table reads. */
export async function gatherEvidence(
  context: CheckContext,
  testCase: TestCase,
): Promise<{ attempt: Attempt; evidence: Evidence }> {
  const attempt = await testCase.attempt();
  const { sent, expect, validPasskey, knownId, levelIfUnusable } = testCase;
  const { ceremony, outcome, succeeded } = attempt;
  // For a login, `context/ceremonies.ts` has already asked who-am-I, and `succeeded` is its answer.
  const effect = ceremony === "register" && !knownId
    ? await effectOfRegistration(context, attempt)
    : succeeded
    ? "works"
    : "none";
  const reply = { kind: outcome.kind, summary: describeOutcome(outcome) };
  return {
    attempt,
    evidence: { ceremony, sent, expect, reply, effect, validPasskey, levelIfUnusable },
  };
}

// Tries to log in with the new passkey, and adds that login to the registration's exchanges.
async function effectOfRegistration(context: CheckContext, registration: Attempt): Promise<Effect> {
  // After a refused registration this login should be refused too, and its reply is enough.
  const login = await context.tryLogin(registration, { skipWhoAmI: !registration.succeeded });
  if (!login) return "none";
  registration.exchanges.push(...login.exchanges);
  if (login.succeeded) return isSomeoneElse(login, registration.user) ? "none" : "works";
  const id = toBase64url(registration.passkey.id);
  return login.options.allowCredentials?.some((allowed) => allowed.id === id) ? "listed" : "none";
}
