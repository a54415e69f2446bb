/**
 * Waits for `work`, but no longer than `ms`. After that it returns what `late` returns, or throws
 * what `late` throws. The work itself goes on, as a promise cannot be stopped.
 */
export function withDeadline<T, L = never>(
  work: Promise<T>,
  ms: number,
  late: () => L,
): Promise<T | L> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const timeUp = new Promise((resolve) => timer = setTimeout(resolve, Math.min(ms, 2 ** 31 - 1)));
  return Promise.race([work, timeUp.then(late)]).finally(() => clearTimeout(timer));
}
