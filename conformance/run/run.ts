import { UsageError } from "../../support/usage_error.ts";
import { type Check, describeCheck } from "../checks/check.ts";
import { RunContext } from "../context/run_context.ts";
import type { RunOptions } from "../context/run_options.ts";
import { Undecided } from "../context/undecided.ts";
import { verdictOfError } from "../judge/verdict.ts";
import type { CheckResult, CleanUp, Report } from "../report/report.ts";
import { untestedIn } from "../report/untested.ts";
import type { Target } from "../target/target.ts";
import { worstCausesFirst } from "./account_cap.ts";
import { accountsLeft, cleanUp } from "./clean_up.ts";
import { resultOf } from "./result.ts";
import { Scheduler } from "./scheduler.ts";
import { chooseChecks, type Selection } from "./selection.ts";

export type { RunOptions };
export { currentActivity } from "../context/activity.ts";
export { ACCOUNT_PREFIX } from "../target/accounts/account.ts";

/** How many cases a property draws unless it is told otherwise. */
export const DEFAULT_RUNS = 6;

/** The same, in a quick run. */
export const QUICK_RUNS = 2;

/** Runs the selected checks. Trouble with the target goes into the report, and is not thrown. */
export function runChecks(target: Target, options: RunOptions = {}): Promise<Report> {
  return runAndCleanUp(target, options, () => {});
}

/** As {@linkcode runChecks}. `beforeCleanUp` gets the report as it is when the checks have ended. */
export async function runAndCleanUp(
  target: Target,
  options: RunOptions,
  beforeCleanUp: (report: Report) => unknown,
): Promise<Report> {
  const { seed = 1, strict = false, signal, maxAccounts, failOn } = options;
  const runs = options.runs ?? (options.quick ? QUICK_RUNS : DEFAULT_RUNS);
  requireWholeNumber("maxAccounts", maxAccounts, Infinity);
  requireWholeNumber("failOn", failOn, 5);
  const { checks, omitted } = chooseChecks(options);
  const startedAt = new Date();
  const requestsBefore = target.usage.requests;
  const run = new RunContext(target, { ...options, seed, runs });
  const scheduler = new Scheduler(run, (result) => options.onResult?.(result));
  options.onStart?.(checks.map((check) => describeCheck(check)));
  const running = scheduler.runAll(maxAccounts === undefined ? checks : worstCausesFirst(checks));
  const error = await Promise.race([running, interruption(signal)]);
  scheduler.stop();
  const results = checks.map((check) =>
    scheduler.results.get(check) ?? notRun(check, "Not run, as the run ended early")
  ).map((result) => withProvokingCheck(result, run));
  const report = (cleanUp: CleanUp | undefined): Report => ({
    version: 1,
    seed,
    runs,
    strict,
    ...options.quick && { quick: { omitted } },
    ...maxAccounts && { maxAccounts },
    ...failOn && { failOn },
    target: { url: target.url, profile: target.profile, origin: target.origin },
    startedAt: startedAt.toISOString(),
    durationMs: Date.now() - startedAt.getTime(),
    cost: {
      requests: target.usage.requests - requestsBefore,
      accounts: run.users.created.count,
      accountPrefix: run.users.prefix,
    },
    ...cleanUp && { cleanUp },
    ...(scheduler.loweredConcurrency && { loweredConcurrency: scheduler.loweredConcurrency }),
    ...(error && { error }),
    untested: untestedIn(results),
    checks: results,
  });
  await beforeCleanUp(report(accountsLeft(run, "The run ended before it had deleted them")));
  const concurrency = scheduler.loweredConcurrency ?? scheduler.startingConcurrency();
  const isServerDown = error !== undefined && !signal?.aborted;
  return report(
    await cleanUp(run, { running, concurrency, isServerDown, keep: options.keepAccounts }),
  );
}

/** Returns the results of the selected checks in a run that could not connect to its target. */
export function notRunResults(selection: Selection): CheckResult[] {
  return chooseChecks(selection).checks.map((check) => notRun(check, "Not run"));
}

// A cap that is not a number would be no cap at all.
function requireWholeNumber(name: string, value: number | undefined, max: number): void {
  if (value === undefined || Number.isInteger(value) && value >= 1 && value <= max) return;
  const range = max === Infinity ? "1 or more" : `from 1 to ${max}`;
  throw new UsageError(`${name} is ${value}. Give a whole number, ${range}`);
}

// This check counts the refusals of the others, so alone it may see none.
function withProvokingCheck(result: CheckResult, { serverErrors }: RunContext): CheckResult {
  const { provokedBy } = serverErrors;
  const needsAnother = result.cause === "server-error" && provokedBy && provokedBy !== result.id;
  return needsAnother ? { ...result, provokedBy } : result;
}

function notRun(check: Check, reason: string): CheckResult {
  return resultOf(check, verdictOfError(check.requirement, new Undecided(reason)), 0);
}

function interruption(signal: AbortSignal | undefined): Promise<string> {
  return new Promise((resolve) => {
    const end = () => resolve("The run was interrupted.");
    if (signal?.aborted) end();
    signal?.addEventListener("abort", end, { once: true });
  });
}
