// A load test, from its plan to its report.

import { count } from "../../support/text.ts";
import { UsageError } from "../../support/usage_error.ts";
import { Campaign, type Surroundings } from "./campaign.ts";
import { fallsBehind, findCapacity, type Search } from "./capacity.ts";
import { startClock } from "./generator.ts";
import { algorithmNamed } from "./keyring.ts";
import { PATIENCE_MS } from "./loops.ts";
import { type AskedShape, type Fit, fit, fitMix, type Plan, spareCores } from "./plan.ts";
import { Pool } from "./pool.ts";
import { figuresOf } from "./report/figures.ts";
import type { Capacity, LoadReport, Traffic, Trial } from "./report/report.ts";
import { progressLine, trialLine } from "./report/text.ts";
import { durationOf } from "./shape.ts";
import { Tally } from "./tally.ts";
import { judge, requireScopesIn } from "./thresholds.ts";

/** Runs a load test. Once it has begun, whatever goes wrong is told in the report. */
export async function runLoad(asked: Plan, around: Surroundings): Promise<LoadReport> {
  const algorithm = asked.algorithm && (await algorithmNamed(asked.algorithm)).name;
  const plan = { ...asked, algorithm, mix: fitMix(asked.mix, around.target) };
  requireScopesIn(plan.mix, plan.thresholds);
  const first = fit(plan, plan.shape, around.target);
  const pool = await Pool.open(around.target.url, plan.poolPath);
  const run = new Run(plan, pool, around, first);
  let error: unknown;
  try {
    await run.perform();
  } catch (thrown) {
    error = thrown;
  }
  // A worker that died may have sent counters that it never reported.
  await pool.close(!error || error instanceof UsageError).catch((thrown) => error ??= thrown);
  return run.report(error);
}

interface Measurement {
  fit: Fit;
  tally: Tally;
}

class Run {
  readonly #startedAt = new Date().toISOString();
  readonly #plan: Plan;
  readonly #pool: Pool;
  readonly #around: Surroundings;
  readonly #campaign: Campaign;
  #latest: Measurement;
  #lastHeld?: Measurement;
  #capacity?: Capacity;

  constructor(plan: Plan, pool: Pool, around: Surroundings, first: Fit) {
    this.#plan = plan;
    this.#pool = pool;
    this.#around = around;
    this.#campaign = new Campaign(plan, pool, around);
    this.#latest = { fit: first, tally: new Tally(0) };
  }

  async perform(): Promise<void> {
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
      await this.#campaign.close();
    }
  }

  async #measure(shape: AskedShape, workers: number | undefined, restMs: number): Promise<void> {
    const { target, signal, onProgress } = this.#around;
    const fitted = fit({ ...this.#plan, workers }, shape, target);
    await this.#campaign.fill(fitted.users);
    if (restMs) await startClock().sleep(restMs);
    if (signal?.aborted) return;
    const tally = new Tally(durationOf(shape));
    this.#latest = { fit: fitted, tally };
    await this.#campaign.measure(
      fitted,
      tally,
      () => onProgress?.(progressLine(fitted.shape, tally)),
    );
  }

  async #search(search: Search): Promise<void> {
    const { target, signal, onTrial } = this.#around;
    const capacity: Capacity = this.#capacity = { perSecond: 0, limitedBy: "server", trials: [] };
    let { workers } = this.#plan;
    const runTrial = async (rate: number, durationMs: number): Promise<Trial | undefined> => {
      const shape = { ...this.#plan.shape, from: rate, stages: [{ durationMs, target: rate }] };
      // The rest keeps one trial's load, or the pool's, out of a rate limiter's next window.
      await this.#measure(shape, workers, Math.min(1000, search.trialMs / 4));
      if (signal?.aborted) return undefined;
      const trial = this.#trial(rate, durationMs);
      capacity.trials.push(trial);
      onTrial?.(trialLine(trial));
      if (trial.passed) this.#lastHeld = this.#latest;
      const used = this.#latest.fit.workers;
      const more = Math.min(used * 2, spareCores(target), this.#latest.fit.shape.maxInFlight);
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

  #trial(rate: number, durationMs: number): Trial {
    const { fit, tally } = this.#latest;
    const { ceremonies, generator } = figuresOf(tally, fit.workers);
    const { perSecond, failed, dropped, latencyMs: { p95: p95Ms } } = ceremonies;
    const broke = judge(this.#plan.thresholds, tally).filter((result) => !result.passed)
      .map((result) => result.expression);
    if (fallsBehind(tally, durationMs)) broke.push("growing queue");
    const verdict = { passed: broke.length === 0, broke, generatorLimited: generator.limited };
    return { rate, durationMs, ...verdict, perSecond, p95Ms, failed, dropped };
  }

  report(error: unknown): LoadReport {
    const { target, signal } = this.#around;
    const capacity = this.#capacity;
    const { fit, tally } = capacity?.perSecond && this.#lastHeld || this.#latest;
    const { timeline, ...figures } = figuresOf(tally, fit.workers);
    const thresholds = judge(this.#plan.thresholds, tally);
    const passed = capacity ? capacity.perSecond > 0 : thresholds.every((result) => result.passed);
    return {
      version: 1,
      target: target.url,
      profile: target.profile,
      startedAt: this.#startedAt,
      status: error ? "error" : signal?.aborted ? "interrupted" : passed ? "passed" : "failed",
      error: error ? String((error as Error).message ?? error) : undefined,
      mix: this.#plan.mix,
      shape: fit.shape,
      ...figures,
      uncounted: this.#uncounted(tally),
      thresholds,
      pool: { size: this.#pool.users.length, registered: this.#campaign.registered },
      warnings: this.#warnings(fit, figures),
      capacity,
      timeline,
    };
  }

  #uncounted({ all, scenarios, usage }: Tally): Traffic {
    const { requests, registrations, logins } = this.#campaign.traffic;
    const registered = scenarios.get("registration")?.ok ?? 0;
    return {
      requests: this.#around.target.usage.requests + requests - usage.requests,
      registrations: registrations - registered,
      logins: logins - (all.ok - registered),
    };
  }

  #warnings(
    fit: Fit,
    figures: Pick<LoadReport, "generator" | "ceremonies" | "requests">,
  ): string[] {
    const { generator, ceremonies: { dropped }, requests: { resent } } = figures;
    const advice = fit.workers < spareCores(this.#around.target)
      ? "Raise --workers."
      : "Give it more cores, or use Artillery on several machines.";
    return [
      fit.warning,
      (generator.limited || this.#capacity?.limitedBy === "generator") &&
      `The generator was the limit, so the server may be faster than this shows. ${advice}`,
      dropped > 0 &&
      `${count(dropped, "arrival")} could not start within ${PATIENCE_MS / 1000} s, with up to ` +
        `${fit.shape.maxInFlight} in flight. --vus sets that limit.`,
      resent > 0 &&
      `The server closed a connection without a reply to ${count(resent, "GET request")}. ` +
        "As in a browser, each was sent once more, and failed only if that did too.",
    ].filter((warning) => typeof warning === "string");
  }
}
