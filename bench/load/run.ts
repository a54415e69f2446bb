// A load test, from its plan to its report.

import { count } from "../../support/text.ts";
import { UsageError } from "../../support/usage_error.ts";
import { type CapacitySearch, findCapacity, hasGrowingQueue } from "./capacity.ts";
import { startClock } from "./generator.ts";
import { algorithmNamed } from "./key_deriver.ts";
import { LoadRun, type LoadRunOptions } from "./load_run.ts";
import { MAX_START_DELAY_MS } from "./loops.ts";
import { loadNotice } from "./notice.ts";
import {
  type LoadPlan,
  maxDefaultWorkers,
  type RequestedShape,
  type ResolvedLoad,
  resolveLoad,
  resolveMix,
} from "./plan.ts";
import { figuresOf } from "./report/figures.ts";
import type { Capacity, LoadReport, Traffic, Trial } from "./report/report.ts";
import { progressLine, trialLine } from "./report/text.ts";
import { durationOf } from "./shape.ts";
import { RunStats } from "./stats.ts";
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
  const executor = new PlanExecutor(plan, pool, options, initialLoad);
  let error: unknown;
  try {
    await executor.execute();
  } catch (thrown) {
    error = thrown;
  }
  // A worker that died may have sent counters that it never reported.
  await pool.close(!error || error instanceof UsageError).catch((thrown) => error ??= thrown);
  return executor.report(error);
}

interface Measurement {
  load: ResolvedLoad;
  stats: RunStats;
}

/** Makes the plan's one measurement, or its capacity search, and builds the report. */
class PlanExecutor {
  readonly #startedAt = new Date().toISOString();
  readonly #plan: LoadPlan;
  readonly #pool: UserPool;
  readonly #options: LoadRunOptions;
  readonly #loadRun: LoadRun;
  #latest: Measurement;
  #lastPassed?: Measurement;
  #capacity?: Capacity;

  constructor(plan: LoadPlan, pool: UserPool, options: LoadRunOptions, initialLoad: ResolvedLoad) {
    this.#plan = plan;
    this.#pool = pool;
    this.#options = options;
    this.#loadRun = new LoadRun(plan, pool, options);
    this.#latest = { load: initialLoad, stats: new RunStats(0) };
  }

  async execute(): Promise<void> {
    const { algorithm, poolPath, search, shape, workers } = this.#plan;
    const other = algorithm && this.#pool.users.find((user) => user.algorithm !== algorithm);
    if (other) {
      throw new UsageError(
        `The pool "${poolPath}" has ${other.algorithm} passkeys. Give ${algorithm} a pool of its own`,
      );
    }
    try {
      await (search ? this.#search(search) : this.#measure(shape, workers, 0));
    } finally {
      await this.#loadRun.close();
    }
  }

  async #measure(
    shape: RequestedShape,
    workers: number | undefined,
    pauseMs: number,
  ): Promise<void> {
    const { target, signal, onProgress } = this.#options;
    const load = resolveLoad({ ...this.#plan, workers }, shape, target);
    await this.#loadRun.fillPool(load.users);
    if (pauseMs) await startClock().sleep(pauseMs);
    if (signal?.aborted) return;
    const stats = new RunStats(durationOf(shape));
    this.#latest = { load, stats };
    await this.#loadRun.measure(load, stats, () => onProgress?.(progressLine(load.shape, stats)));
  }

  async #search(search: CapacitySearch): Promise<void> {
    const { target, signal, onTrial } = this.#options;
    const capacity: Capacity = this.#capacity = { perSecond: 0, limitedBy: "server", trials: [] };
    let { workers } = this.#plan;
    const runTrial = async (rate: number, durationMs: number): Promise<Trial | undefined> => {
      const shape = { ...this.#plan.shape, from: rate, stages: [{ durationMs, target: rate }] };
      // Pause first, so that a rate limiter does not count earlier requests against this trial.
      await this.#measure(shape, workers, Math.min(1000, search.trialMs / 4));
      if (signal?.aborted) return undefined;
      const trial = this.#evaluateTrial(rate, durationMs);
      capacity.trials.push(trial);
      onTrial?.(trialLine(trial));
      if (trial.passed) this.#lastPassed = this.#latest;
      // If the generator was the limit, repeat a failed trial with more workers.
      const { workers: used, shape: { maxInFlight } } = this.#latest.load;
      const more = Math.min(used * 2, maxDefaultWorkers(target), maxInFlight);
      if (trial.passed || !trial.generatorLimited || this.#plan.workers || more <= used) {
        return trial;
      }
      workers = more;
      return await runTrial(rate, durationMs);
    };
    capacity.perSecond = await findCapacity(search, runTrial);
    const nearestFailure = capacity.trials.findLast((trial) => !trial.passed);
    if (signal?.aborted) capacity.limitedBy = "interruption";
    else if (capacity.perSecond >= search.maxRate) capacity.limitedBy = "max-rate";
    else if (nearestFailure?.generatorLimited) capacity.limitedBy = "generator";
  }

  #evaluateTrial(rate: number, durationMs: number): Trial {
    const { load, stats } = this.#latest;
    const { ceremonies, generator } = figuresOf(stats, load.workers);
    const { perSecond, failed, dropped, latencyMs: { p95: p95Ms } } = ceremonies;
    const broke = evaluateThresholds(this.#plan.thresholds, stats)
      .filter((result) => !result.passed)
      .map((result) => result.expression);
    if (hasGrowingQueue(stats, durationMs)) broke.push("growing queue");
    const status = { passed: broke.length === 0, broke, generatorLimited: generator.limited };
    return { rate, durationMs, ...status, perSecond, p95Ms, failed, dropped };
  }

  report(error: unknown): LoadReport {
    const { target, signal } = this.#options;
    const capacity = this.#capacity;
    const { load, stats } = capacity?.perSecond && this.#lastPassed || this.#latest;
    const { timeline, ...figures } = figuresOf(stats, load.workers);
    const thresholds = evaluateThresholds(this.#plan.thresholds, stats);
    const passed = capacity ? capacity.perSecond > 0 : thresholds.every((result) => result.passed);
    return {
      version: 1,
      target: target.url,
      profile: target.profile,
      startedAt: this.#startedAt,
      status: error ? "error" : signal?.aborted ? "interrupted" : passed ? "passed" : "failed",
      error: error ? String((error as Error).message ?? error) : undefined,
      mix: this.#plan.mix,
      shape: load.shape,
      ...figures,
      uncounted: this.#uncounted(stats),
      thresholds,
      pool: { size: this.#pool.users.length, registered: this.#loadRun.registered },
      warnings: this.#warnings(load, figures),
      capacity,
      timeline,
    };
  }

  #uncounted({ all, scenarios, usage }: RunStats): Traffic {
    const { requests, registrations, logins } = this.#loadRun.traffic;
    const registered = scenarios.get("registration")?.ok ?? 0;
    return {
      requests: this.#options.target.usage.requests + requests - usage.requests,
      registrations: registrations - registered,
      logins: logins - (all.ok - registered),
    };
  }

  #warnings(
    load: ResolvedLoad,
    figures: Pick<LoadReport, "generator" | "ceremonies" | "requests">,
  ): string[] {
    const { generator, ceremonies: { dropped }, requests: { resent } } = figures;
    const advice = load.workers < maxDefaultWorkers(this.#options.target)
      ? "Raise --workers."
      : "Give it more cores, or use Artillery on several machines.";
    return [
      load.warning,
      (generator.limited || this.#capacity?.limitedBy === "generator") &&
      `The generator was the limit, so the server may be faster than this shows. ${advice}`,
      dropped > 0 &&
      `${count(dropped, "arrival")} could not start within ${MAX_START_DELAY_MS / 1000} s, ` +
        `with up to ${load.shape.maxInFlight} in flight. --vus sets that limit.`,
      resent > 0 &&
      `The server closed a connection without a reply to ${count(resent, "request")}. ` +
        "As in a browser, each was sent once more, and failed only if that did too.",
    ].filter((warning) => typeof warning === "string");
  }
}
