// Every reason for which a run does something again, and how often. docs/verdicts.md lists the same.
// `closed-connection` and `overload` have no counter: their second try cannot end in that doubt.

/** How many tries may end in each doubt. */
export const MAX_TRIES = {
  // One request.
  "closed-connection": 2,
  "rate-limit": 9,
  // One step, or one attempt.
  "server-error": 2,
  "transient-error": 4,
  "signed-out": 2,
  "page-in-motion": 2,
  // One control.
  "account-used-up": 2,
  // One check, or the ceremonies that begin a run.
  "unconfirmed": 2,
  "undecided": 2,
  "undecided-after-server-error": 3,
  "throttled": 4,
  "overload": 2,
  // The ceremonies that show whether the server is still up.
  "outage": 2,
  "restart": 8,
};

/** Why a result is in doubt. */
export type Doubt = keyof typeof MAX_TRIES;

/** The result of one try. It is final unless it has a doubt. */
export interface Try<T> {
  result: T;
  doubt?: Doubt | false;
}

/**
 * Calls `tryOnce`, with the doubts so far, until its result has no doubt or the tries for that
 * doubt are used up. Returns the last result.
 */
export async function withRetries<T>(
  tryOnce: (earlier: readonly Doubt[]) => Promise<Try<T>>,
  signal?: AbortSignal,
): Promise<T> {
  const doubts: Doubt[] = [];
  for (;;) {
    const { result, doubt } = await tryOnce([...doubts]);
    if (!doubt || signal?.aborted) return result;
    doubts.push(doubt);
    if (doubts.filter((one) => one === doubt).length >= MAX_TRIES[doubt]) return result;
  }
}
