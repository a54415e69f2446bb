// Runs one check, and turns what it saw into a result.

import { type Check, type Conclusion, describeCheck } from "../checks/check.ts";
import { present } from "../context/attempt.ts";
import { CheckContext } from "../context/check_context.ts";
import type { RunContext } from "../context/run_context.ts";
import { Skip, Throttled, Undecided } from "../context/undecided.ts";
import type { CheckResult, Status } from "../report/report.ts";
import { type Exchange, RawBody, StepError } from "../target/target.ts";

const THROTTLED_GOES = 4;
const LARGEST_CREDENTIAL = 64 * 1024;

/** A result, before it is timed. */
export type Verdict = Omit<CheckResult, "durationMs">;

/** Runs a check. One that is undecided gets another go, with accounts and keys of its own. */
export async function decide(
  runContext: RunContext,
  check: Check,
  strict: boolean,
): Promise<Verdict> {
  for (let go = 1;; go++) {
    const context = new CheckContext(runContext, go > 1);
    try {
      const finding = await check.run(context);
      await context.release(finding.met);
      return verdictOf(check, finding, strict);
    } catch (error) {
      const skipped = error instanceof Skip;
      const throttled = error instanceof Throttled ||
        error instanceof StepError && error.kind === "throttled";
      // Only a reply can say that an account is full.
      const silent = exchangesOf(error).some(({ reply }) => !reply);
      if (!skipped && !throttled && !silent) context.assumeAccountWasFull();
      await context.release(skipped);
      if (
        skipped || go >= (throttled ? THROTTLED_GOES : 2) || runContext.settings.signal?.aborted
      ) {
        return undecided(check, error);
      }
    }
  }
}

/** Returns the verdict for a check that ended in `error`. */
export function undecided(check: Check, error: unknown): Verdict {
  if (error instanceof Skip) {
    return { ...describeCheck(check), status: "skip", detail: error.message };
  }
  const exchanges = exchangesOf(error);
  const detail = error instanceof Error ? error.message : String(error);
  return {
    ...describeCheck(check),
    status: "error",
    detail,
    ...(exchanges.length > 0 && { exchanges }),
  };
}

function exchangesOf(error: unknown): Exchange[] {
  if (error instanceof Undecided) return error.exchanges;
  return error instanceof StepError ? present(error.exchange) : [];
}

function verdictOf(check: Check, finding: Conclusion, strict: boolean): Verdict {
  const info = describeCheck(check, finding.requirement);
  const level = finding.level ?? info.level;
  const status: Status = level === "may"
    ? "note"
    : finding.met
    ? "pass"
    : level === "must" || strict
    ? "fail"
    : "warn";
  const verdict = { ...info, level, status, detail: finding.detail };
  if (status === "pass" || status === "note") return verdict;
  const { sent, credential, exchanges } = finding;
  const showable = !(credential instanceof RawBody) &&
    (JSON.stringify(credential) ?? "").length < LARGEST_CREDENTIAL;
  return { ...verdict, sent, exchanges, ...(showable && { credential }) };
}
