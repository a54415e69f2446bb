// A load test, from its plan to its report.

import { count } from "../../support/text.ts";
import { UsageError } from "../../support/usage_error.ts";
import { type CapacitySearch, findCapacity, hasGrowingQueue } from "./capacity.ts";
import { algorithmNamed } from "./key_deriver.ts";
import { LoadRun, type LoadRunOptions } from "./load_run.ts";
import { MAX_START_DELAY_MS } from "./loops.ts";
import { loadNotice } from "./notice.ts";
import { type LoadPlan, maxDefaultWorkers, resolveLoad, resolveMix } from "./plan.ts";
import { figuresOf } from "./report/figures.ts";
import type { Capacity, LoadReport, Traffic, Trial } from "./report/report.ts";
import { trialLine } from "./report/text.ts";
import { evaluateThresholds, requireScenariosInMix } from "./thresholds.ts";
import { UserPool } from "./user_pool.ts";

/** Runs a load test. An error after the run has begun is returned in the report. */
export async function runLoad(requested: LoadPlan, options: LoadRunOptions): Promise<LoadReport> {
  const algorithm = requested.algorithm && (await algorithmNamed(requested.algorithm)).name;
  const plan = { ...requested, algorithm, mix: resolveMix(requested.mix, options.target) };
  requireScenariosInMix(plan.mix, plan.thresholds);
  const initialLoad = resolveLoad(plan, plan.shape, options.target);
  const pool = await UserPool.open(options.target.url, plan.poolPath);
  await options.beforeWriting?.(loadNotice(plan, initialLoad, pool.users.length, options.target))
    .catch((error) => pool.close(true).then(() => Promise.reject(error)));
  const startedAt = new Date().toISOString();
  const run = new LoadRun(plan, pool, options, initialLoad);
  let capacity: Capacity | undefined;
  let error: unknown;
  try {
    const other = algorithm && pool.users.find((user) => user.algorithm !== algorithm);
    if (other) {
      throw new UsageError(
        `The pool "${plan.poolPath}" has ${other.algorithm} passkeys. Give ${algorithm} a pool of its own`,
      );
    }
    if (plan.search) {
      capacity = { perSecond: 0, limitedBy: "server", trials: [] };
      await searchCapacity(run, plan.search, capacity);
    } else await run.measure(plan.shape, plan.workers);
  } catch (thrown) {
    error = thrown;
  }
  await run.close().catch((thrown) => error = thrown);
  // A worker that died may have sent counters that it never reported.
  await pool.close(!error || error instanceof UsageError).catch((thrown) => error ??= thrown);
  return reportOf(run, startedAt, capacity, error);
}

/** Fills in `capacity` as it goes, so that the trials before an error are reported. */
async function searchCapacity(run: LoadRun, search: CapacitySearch, capacity: Capacity) {
  const { plan, options: { target, signal, onTrial } } = run;
  let { workers } = plan;
  let lastPassed = run.result;
  const runTrial = async (rate: number, durationMs: number): Promise<Trial | undefined> => {
    const shape = { ...plan.shape, from: rate, stages: [{ durationMs, target: rate }] };
    // Pause first, so that a rate limiter does not count earlier requests against this trial.
    await run.measure(shape, workers, Math.min(1000, search.trialMs / 4));
    if (signal?.aborted) return undefined;
    const trial = evaluateTrial(run, rate, durationMs);
    capacity.trials.push(trial);
    onTrial?.(trialLine(trial));
    if (trial.passed) lastPassed = run.result;
    // If the generator was the limit, repeat a failed trial with more workers.
    const { workers: used, shape: { maxInFlight } } = run.result.load;
    const more = Math.min(used * 2, maxDefaultWorkers(target), maxInFlight);
    if (trial.passed || !trial.generatorLimited || plan.workers || more <= used) return trial;
    workers = more;
    return await runTrial(rate, durationMs);
  };
  capacity.perSecond = await findCapacity(search, runTrial);
  if (capacity.perSecond) run.result = lastPassed;
  const nearestFailure = capacity.trials.findLast((trial) => !trial.passed);
  if (signal?.aborted) capacity.limitedBy = "interruption";
  else if (capacity.perSecond >= search.maxRate) capacity.limitedBy = "max-rate";
  else if (nearestFailure?.generatorLimited) capacity.limitedBy = "generator";
}

function evaluateTrial({ plan, result }: LoadRun, rate: number, durationMs: number): Trial {
  const { ceremonies, generator } = figuresOf(result.stats, result.load.workers);
  const { perSecond, failed, dropped, latencyMs: { p95: p95Ms } } = ceremonies;
  const broke = evaluateThresholds(plan.thresholds, result.stats)
    .filter(({ passed }) => !passed)
    .map(({ expression }) => expression);
  if (hasGrowingQueue(result.stats, durationMs)) broke.push("growing queue");
  const status = { passed: broke.length === 0, broke, generatorLimited: generator.limited };
  return { rate, durationMs, ...status, perSecond, p95Ms, failed, dropped };
}

function reportOf(
  run: LoadRun,
  startedAt: string,
  capacity?: Capacity,
  error?: unknown,
): LoadReport {
  const { plan, pool, options: { target, signal }, result: { load, stats } } = run;
  const { timeline, ...figures } = figuresOf(stats, load.workers);
  const thresholds = evaluateThresholds(plan.thresholds, stats);
  const passed = capacity ? capacity.perSecond > 0 : thresholds.every((result) => result.passed);
  return {
    version: 1,
    target: target.url,
    profile: target.profile,
    startedAt,
    status: error ? "error" : signal?.aborted ? "interrupted" : passed ? "passed" : "failed",
    error: error ? String((error as Error).message ?? error) : undefined,
    mix: plan.mix,
    shape: load.shape,
    ...figures,
    uncounted: uncountedTraffic(run),
    thresholds,
    pool: { size: pool.users.length, registered: run.registered },
    warnings: warningsOf(run, figures.generator.limited || capacity?.limitedBy === "generator"),
    capacity,
    timeline,
  };
}

function uncountedTraffic({ traffic, options, result: { stats } }: LoadRun): Traffic {
  const registered = stats.scenarios.get("registration")?.ok ?? 0;
  return {
    requests: options.target.usage.requests + traffic.requests - stats.usage.requests,
    registrations: traffic.registrations - registered,
    logins: traffic.logins - (stats.all.ok - registered),
  };
}

function warningsOf({ options, result }: LoadRun, generatorLimited: boolean): string[] {
  const { load, stats: { dropped, usage: { resent } } } = result;
  const advice = load.workers < maxDefaultWorkers(options.target)
    ? "Raise --workers."
    : "Give it more cores, or use Artillery on several machines.";
  return [
    load.warning,
    generatorLimited &&
    `The generator was the limit, so the server may be faster than this shows. ${advice}`,
    dropped > 0 &&
    `${count(dropped, "arrival")} could not start within ${MAX_START_DELAY_MS / 1000} s, ` +
      `with up to ${load.shape.maxInFlight} in flight. --vus sets that limit.`,
    resent > 0 &&
    `The server closed a connection without a reply to ${count(resent, "request")}. ` +
      "As in a browser, each was sent once more, and failed only if that did too.",
  ].filter((warning) => typeof warning === "string");
}
