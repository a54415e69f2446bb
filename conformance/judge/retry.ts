// The retry rule: a result that something other than the fault could have caused is tried again.
//
// | Why the result is in doubt                  | What is repeated                       | Tries |
// | ------------------------------------------- | -------------------------------------- | ----- |
// | The attempt got no usable reply             | The attempt                            | 2     |
// | Undecided, or something valid was refused   | The check, with new users and keys     | 2     |
// | The server is throttling                    | The check, with new users and keys     | 4     |
// | Still undecided, while other checks ran     | All of the above, with no other check  | 2     |
//
// `withRetries` applies the first three rows. The scheduler applies the last, since it must first
// wait for the other checks to end, and asks `needsRetryAlone`. Where accounts are given, "new
// users" are the same accounts with new passkeys. A check is skipped for a refusal of its set-up
// (`CheckContext.addPasskey`) only in such a retry, too.

import type { CheckContext } from "../context/check_context.ts";
import { Throttled, Undecided } from "../context/undecided.ts";
import type { CheckResult } from "../report/report.ts";
import { type Exchange, StepError } from "../target/target.ts";

const MAX_TRIES = { "no-reply": 2, "undecided": 2, "throttled": 4 };

/** Why a result is in doubt. */
export type Doubt = keyof typeof MAX_TRIES;

/** The result of one try. It is final unless it has a doubt. */
export interface Try<T> {
  result: T;
  doubt?: Doubt;
}

/** Calls `tryOnce` until its result has no doubt or its tries are used up, and returns the last. */
export async function withRetries<T>(
  tryOnce: (isRetry: boolean) => Promise<Try<T>>,
  signal?: AbortSignal,
): Promise<T> {
  for (let tries = 1;; tries++) {
    const { result, doubt } = await tryOnce(tries > 1);
    if (!doubt || tries >= MAX_TRIES[doubt] || signal?.aborted) return result;
  }
}

/** Returns the doubt that an error other than `Skip` leaves. */
export function doubtOf(error: unknown): Doubt {
  const throttled = error instanceof Throttled ||
    error instanceof StepError && error.kind === "throttled";
  return throttled ? "throttled" : "undecided";
}

/**
 * Call this before accusing a server of refusing something valid, as an earlier check may have got
 * the account locked. It ends a first try as undecided, so that the check runs again with new users
 * and keys. In that isolated try it returns.
 */
export function confirmInIsolation(
  { isolated }: Pick<CheckContext, "isolated">,
  exchanges?: Exchange[],
): void {
  if (!isolated) throw new Undecided("This was seen only once, and not confirmed", exchanges);
}

/** Tells whether an overloaded server could have caused this result. */
export function mayBeOverload({ status, cause }: CheckResult): boolean {
  return status === "error" || cause === "stay-up" && status !== "pass";
}

/**
 * Tells whether a check that ran beside others must run again with none beside it. A missing reply
 * counts against the server only while the other checks get theirs.
 */
export function needsRetryAlone(result: CheckResult, anotherIsUndecided: boolean): boolean {
  return result.status === "error" || anotherIsUndecided && mayBeOverload(result);
}
