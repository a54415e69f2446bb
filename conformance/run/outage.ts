// Whether a server still takes honest ceremonies, and what to tell the user if it does not.

import { setTimeout as sleep } from "node:timers/promises";
import { CheckContext } from "../context/check_context.ts";
import type { RunContext } from "../context/run_context.ts";
import { isServerError, timedOut } from "../context/server_errors.ts";
import { exchangesOf, isThrottling } from "../context/undecided.ts";
import { withRetries } from "../target/retries.ts";

const FIRST_PAUSE_MS = 100;
// Long enough for a restart behind a proxy, and short enough for a crash to end the run soon.
const MAX_WAIT_MS = 10_000;

/** Returns why a new user cannot register and log in, if that lasts. Undefined if one can. */
export function findOutage(run: RunContext): Promise<{ error: unknown } | undefined> {
  const { retryWaitMs = MAX_WAIT_MS, signal } = run.settings;
  const deadline = performance.now() + Math.min(retryWaitMs, MAX_WAIT_MS);
  let timeLeft = 0;
  return withRetries(async ({ length: earlier }) => {
    if (earlier > 0) await sleep(Math.max(0, Math.min(timeLeft, FIRST_PAUSE_MS * 2 ** earlier)));
    const context = new CheckContext(run, { isolated: true });
    const outage = await context.requireHonestCeremonies().then(
      () => undefined,
      (error) => ({ error }),
    );
    if (outage) context.loan.spoil();
    await context.takeBackUsers();
    if (!outage || context.loan.reachedAccountCap) return { result: undefined };
    const exchanges = exchangesOf(outage.error);
    const mayPass = exchanges.some(isServerError) || exchanges.some(timedOut);
    timeLeft = mayPass ? deadline - performance.now() : 0;
    const doubt = timeLeft > 0 ? "restart" : earlier === 0 && "outage";
    return { result: outage, doubt: !isThrottling(outage.error) && doubt };
  }, signal);
}

/** Names the likely cause of an outage that began while `concurrency` checks ran at a time. */
export function adviseOnOutage(run: RunContext, error: unknown, concurrency: number): string {
  const exchanges = exchangesOf(error);
  if (exchanges.some(timedOut) && concurrency > 1) {
    return `It stopped answering while ${concurrency} checks ran at a time, as a deadlock would make it. ` +
      "Restart it, and pass --concurrency 1.";
  }
  if (exchanges.some(timedOut) || exchanges.some(isServerError)) {
    return "It seems to have crashed, or to hang.";
  }
  return run.target.traits.accounts === "created"
    ? "Look in its log for a limit on this address's sign-ups or failed logins, and lift it for the run."
    : "The refusals that checks provoke may have locked or filled the given accounts. " +
      "Unlock them, and switch the lock-out off for the run.";
}
