// The order of the judge's steps: evidence, decision table, control, retry, verdict.

import { withPurpose } from "../context/activity.ts";
import type { CheckContext } from "../context/check_context.ts";
import { exchangesOf, isOwnFault, Skip } from "../context/undecided.ts";
import type { RequirementName } from "../requirements/mod.ts";
import { withRetries } from "../target/retries.ts";
import { type CaseResult, noteDamage } from "./cases.ts";
import type { Conclusion } from "./conclusion.ts";
import { honestControl, ordinaryControl } from "./controls.ts";
import { decide, type Evidence, rowOf } from "./decision_table.ts";
import { evidenceOf, gatherEvidence } from "./evidence.ts";
import { confirmInIsolation, doubtOf } from "./retry.ts";
import type { EffectCase, Observed, TestCase } from "./test_case.ts";

/** What the judge needs of a check. */
export interface RunnableCheck {
  /** The requirement that it tests. */
  requirement: RequirementName;
  /** Runs it. Throws `Skip` if it does not apply, and any other error if it cannot be decided. */
  run(context: CheckContext): Conclusion | Promise<Conclusion>;
}

/** Runs a check to its result. Each try gets a new context, and each retry an isolated one. */
export function judgeCheck(
  check: Pick<RunnableCheck, "run">,
  newContext: (settings: { isolated: boolean; seenBefore: boolean }) => CheckContext,
  signal?: AbortSignal,
): Promise<CaseResult> {
  return withRetries<CaseResult>(async (earlier) => {
    const seenBefore = earlier.includes("unconfirmed");
    const context = newContext({ isolated: earlier.length > 0, seenBefore });
    try {
      const conclusion = await check.run(context);
      if (conclusion.met && context.loan.unsent) throw context.loan.unsent;
      noteDamage(context, conclusion);
      return { result: conclusion };
    } catch (thrown) {
      const error = thrown instanceof Error ? thrown : new Error(String(thrown));
      if (error instanceof Skip) return { result: error };
      context.loan.spoil();
      // A mistake of ours would only happen again.
      if (isOwnFault(error)) return { result: error };
      const doubt = doubtOf(error);
      // An account may have been refused for being full, but only if the server did reply.
      const mayBeFull = doubt === "undecided" || doubt === "undecided-after-server-error";
      if (mayBeFull && exchangesOf(error).every(({ reply }) => reply)) {
        context.assumeAccountWasFull();
      }
      return { result: error, doubt };
    } finally {
      await context.takeBackUsers();
    }
  }, signal);
}

/** Sends one credential, with users of its own, and returns what that shows. */
export async function judgeTestCase(
  context: CheckContext,
  testCase: TestCase,
): Promise<Conclusion> {
  const { attempt, evidence } = await untilLasting(
    context,
    () => gatherEvidence(context, testCase),
  );
  const control = () => testCase.control?.(attempt) ?? ordinaryControl(context, attempt);
  const conclusion = await conclude(context, evidence, attempt, control);
  noteDamage(context, conclusion);
  const ownViolation = !conclusion.met && !conclusion.requirement;
  return ownViolation && testCase.refine?.(conclusion, attempt) || conclusion;
}

/** Like {@linkcode judgeTestCase}, for an attempt whose effect the check reads. */
export async function judgeEffect<O extends Observed>(
  context: CheckContext,
  effectCase: EffectCase<O>,
): Promise<Conclusion> {
  const { observed } = await untilLasting(context, async () => {
    const observed = await withPurpose("attempt", () => effectCase.attempt());
    const evidence = evidenceOf(observed, effectCase);
    // What a visitor has gained stays gained, whatever the reply.
    return { observed, evidence, isFinal: evidence.expect === "refuse" && observed.tookEffect };
  });
  return await judgeObserved(context, observed, effectCase);
}

/** Judges an attempt that has been made already, as part of a longer sequence. */
export async function judgeObserved<O extends Observed>(
  context: CheckContext,
  observed: O,
  settings: Omit<EffectCase<O>, "attempt">,
): Promise<Conclusion> {
  const evidence = evidenceOf(observed, settings);
  const isAsExpected = observed.tookEffect === (evidence.expect === "accept");
  const control = () =>
    settings.control?.(observed) ?? (isAsExpected ? Promise.resolve() : honestControl(context));
  const conclusion = await conclude(context, evidence, observed, control);
  const isOwnViolation = !conclusion.met && !conclusion.requirement;
  const violation = { ...conclusion, ...isOwnViolation && observed.ifViolated };
  if (observed.leavesDamage) violation.accountWorks = false;
  noteDamage(context, violation);
  if (!isOwnViolation) return conclusion;
  return await settings.refine?.(violation, observed) ?? violation;
}

// A transient error must not count as a refusal, nor as a crash, so the attempt is made again.
function untilLasting<T extends { evidence: Evidence; isFinal?: boolean }>(
  context: CheckContext,
  gather: () => Promise<T>,
): Promise<T> {
  let previous: T | undefined;
  return context.runContext.serverErrors.repeat(async () => {
    if (previous && previous.evidence.effect !== "none") context.loan.spoil();
    await context.takeBackUsers();
    return previous = await gather();
  }, ({ evidence, isFinal }) => isFinal ? undefined : evidence.reply);
}

async function conclude(
  context: CheckContext,
  evidence: Evidence,
  { credential, exchanges }: Pick<Observed, "credential" | "exchanges">,
  control: () => Promise<void>,
): Promise<Conclusion> {
  const { conclusion, needsControl, needsRetry } = decide(evidence);
  if (needsControl) await context.runControl(control);
  if (needsRetry) confirmInIsolation(context, exchanges);
  const shown: Conclusion = { ...conclusion, sent: evidence.sent, credential, exchanges };
  const row = rowOf(evidence);
  // A passkey with nothing wrong in it has just logged in to the account.
  if (evidence.validPasskey && row === "accepted") shown.accountWorks = true;
  // The server has put this passkey somewhere, or nowhere.
  if (row === "not-stored") shown.accountWorks = false;
  return shown;
}
