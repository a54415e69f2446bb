// When the result of a check is in doubt. `target/retries.ts` says how often it is then tried.

import type { CheckContext } from "../context/check_context.ts";
import { isServerError } from "../context/server_errors.ts";
import { exchangesOf, isThrottling, Unconfirmed } from "../context/undecided.ts";
import type { CheckResult } from "../report/report.ts";
import type { Doubt } from "../target/retries.ts";
import type { Exchange } from "../target/target.ts";

/** Returns the doubt that an error other than `Skip` leaves. */
export function doubtOf(error: unknown): Doubt {
  if (error instanceof Unconfirmed) return "unconfirmed";
  if (isThrottling(error)) return "throttled";
  return exchangesOf(error).some(isServerError) ? "undecided-after-server-error" : "undecided";
}

/**
 * Call this before accusing a server of refusing something valid, as an earlier check may have got
 * the account locked. The first time that a check gets this far, it runs again with new users and
 * keys. The second time, this returns.
 */
export function confirmInIsolation(
  { seenBefore }: Pick<CheckContext, "seenBefore">,
  exchanges?: Exchange[],
): void {
  if (!seenBefore) throw new Unconfirmed(exchanges);
}

/** Tells whether an overloaded server could have caused this result. */
export function mayBeOverload({ status, cause, ownFault }: CheckResult): boolean {
  return status === "error" && !ownFault || cause === "stay-up" && status !== "pass";
}

/**
 * Tells whether a check that ran beside others must run again with none beside it. A missing reply
 * counts against the server only while the other checks get theirs.
 */
export function needsRetryAlone(result: CheckResult, anotherIsUndecided: boolean): boolean {
  return mayBeOverload(result) && (result.status === "error" || anotherIsUndecided);
}
