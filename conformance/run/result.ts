import { type Check, describeCheck } from "../checks/check.ts";
import type { Verdict } from "../judge/verdict.ts";
import type { CheckResult } from "../report/report.ts";

/** Returns a verdict as a report shows it, with the description of its check and requirement. */
export function resultOf(
  check: Check,
  { requirement, ...verdict }: Verdict,
  durationMs: number,
): CheckResult {
  return { ...describeCheck(check, requirement), ...verdict, durationMs };
}
