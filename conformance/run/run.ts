import type { Filter } from "../../support/select.ts";
import { UsageError } from "../../support/usage_error.ts";
import { type Check, describeCheck } from "../checks/check.ts";
import { RunContext } from "../context/run_context.ts";
import { Undecided } from "../context/undecided.ts";
import { verdictOfError } from "../judge/verdict.ts";
import type { CheckInfo, CheckResult, CleanUp, Report } from "../report/report.ts";
import { untestedIn } from "../report/untested.ts";
import type { Target } from "../target/target.ts";
import { worstCausesFirst } from "./account_cap.ts";
import { accountsLeft, cleanUp } from "./clean_up.ts";
import { resultOf } from "./result.ts";
import { Scheduler } from "./scheduler.ts";
import { chooseChecks } from "./selection.ts";

export { currentActivity } from "../context/activity.ts";
export { ACCOUNT_PREFIX } from "../target/accounts/account.ts";

/** How many cases a property draws unless it is told otherwise. */
export const DEFAULT_RUNS = 6;

/** The same, in a quick run. */
export const QUICK_RUNS = 2;

/** Which checks to run, and with what settings. */
export interface RunOptions extends Filter {
  /** Runs only the few checks that find most for each request. */
  quick?: boolean;
  /** The most accounts that the run may create. They are spent on the worst causes first. */
  maxAccounts?: number;
  /** Leaves the run's accounts on the server, even if the profile can delete them. */
  keepAccounts?: boolean;
  /** The least severity, from 1 to 5, at which a failure fails the run; 1 by default. */
  failOn?: number;
  /** Fixes the cases that properties draw; 1 by default. */
  seed?: number;
  /** How many cases each property draws. */
  runs?: number;
  /** Counts warnings as failures. */
  strict?: boolean;
  /** Also sends input that could exhaust a server. */
  harsh?: boolean;
  /** Also checks that a challenge has expired after this long. */
  expiryMs?: number;
  /** The seed of the test certificate authority that the target trusts. */
  authoritySeed?: string;
  /** Ends the run early. Checks that were not reached get the status `error`. */
  signal?: AbortSignal;
  /** The time that the target allows for one request. Other deadlines are multiples of it. */
  timeoutMs?: number;
  /** The longest that the run waits for a server that has stopped answering; at most 10 s. */
  retryWaitMs?: number;
  /** Is told when the run lowers its concurrency, or changes its ordinary ceremony. */
  log?: (line: string) => void;
  /** Is told which checks will run. */
  onStart?: (checks: CheckInfo[]) => void;
  /** Is told of each result once it is final. */
  onResult?: (result: CheckResult) => void;
}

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
export function notRunResults(selection: Pick<RunOptions, keyof Filter | "quick">): CheckResult[] {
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
