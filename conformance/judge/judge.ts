// The order of the judge's steps: evidence, decision table, control, retry, verdict.

import type { CheckContext } from "../context/check_context.ts";
import { exchangesOf, Skip } from "../context/undecided.ts";
import type { RequirementName } from "../requirements/mod.ts";
import { type Conclusion, leavesAccountsUsable } from "./conclusion.ts";
import { ordinaryControl } from "./controls.ts";
import { decide, rowOf } from "./decision_table.ts";
import { type Gathered, gatherEvidence } from "./evidence.ts";
import { confirmInIsolation, doubtOf, withRetries } from "./retry.ts";
import type { TestCase } from "./test_case.ts";
import { type Verdict, verdictOf, verdictOfError } from "./verdict.ts";

/** What the judge needs of a check. */
export interface RunnableCheck {
  /** The requirement that it tests. */
  requirement: RequirementName;
  /** Runs it. Throws `Skip` if it does not apply, and any other error if it cannot be decided. */
  run(context: CheckContext): Conclusion | Promise<Conclusion>;
}

/** Runs a check to its verdict. Each try gets a new context, and each retry an isolated one. */
export function judgeCheck(
  check: RunnableCheck,
  newContext: (isolated: boolean, seenBefore: boolean) => CheckContext,
  { strict = false, signal }: { strict?: boolean; signal?: AbortSignal },
): Promise<Verdict> {
  return withRetries(async (earlier) => {
    const context = newContext(earlier.length > 0, earlier.includes("unconfirmed"));
    try {
      const conclusion = await check.run(context);
      if (conclusion.met && context.untested) throw context.untested;
      await context.releaseUsers({ reusable: leavesAccountsUsable(conclusion) });
      return { result: verdictOf(check.requirement, conclusion, strict) };
    } catch (error) {
      const doubt = error instanceof Skip ? undefined : doubtOf(error);
      // An account may have been refused for being full, but only if the server did reply.
      const mayBeFull = doubt === "undecided" || doubt === "server-error";
      if (mayBeFull && exchangesOf(error).every(({ reply }) => reply)) {
        context.assumeAccountWasFull();
      }
      await context.releaseUsers({ reusable: !doubt });
      return { result: verdictOfError(check.requirement, error), doubt };
    }
  }, signal);
}

/** Sends a test case, and returns what it shows. Checks call this from their `run`. */
export async function judgeTestCase(
  context: CheckContext,
  testCase: TestCase,
): Promise<Conclusion> {
  // A passing fault must not count as a refusal, nor as a crash.
  const { attempt, evidence } = await context.runContext.serverErrors.repeat<Gathered>(
    async (previous) => {
      if (previous) await context.releaseUsers({ reusable: previous.evidence.effect === "none" });
      return gatherEvidence(context, testCase);
    },
    ({ attempt }) => attempt.outcome,
  );
  const { conclusion, needsControl, needsRetry } = decide(evidence);
  const control = () => testCase.control?.(attempt) ?? ordinaryControl(context, attempt);
  if (needsControl) await context.runControl(control);
  if (needsRetry) confirmInIsolation(context, attempt.exchanges);

  const { credential, exchanges } = attempt;
  const shown = { ...conclusion, sent: evidence.sent, credential, exchanges };
  // A passkey with nothing wrong in it has just logged in to the account.
  if (evidence.validPasskey && rowOf(evidence) === "accepted") shown.accountWorks = true;
  const ownViolation = !shown.met && !shown.requirement;
  return ownViolation && testCase.refine?.(shown, attempt) || shown;
}
