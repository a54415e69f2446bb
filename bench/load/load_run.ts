// Registers the pool's users and puts load on one target. A capacity search measures many times.

import type { ConnectOptions } from "../../conformance/target/connect.ts";
import type { Target } from "../../conformance/target/target.ts";
import { count } from "../../support/text.ts";
import { UsageError } from "../../support/usage_error.ts";
import { type Failure, type Scenario, SCENARIOS } from "./ceremony_record.ts";
import { mayBeOverload, noSuccessMessage } from "./failure.ts";
import { startClock } from "./generator.ts";
import type { Batch, Job } from "./job.ts";
import {
  hasLogins,
  type LoadPlan,
  maxDefaultWorkers,
  type RequestedShape,
  type ResolvedLoad,
  resolveLoad,
} from "./plan.ts";
import type { Traffic } from "./report/report.ts";
import { progressLine } from "./report/text.ts";
import { durationOf, type Shape } from "./shape.ts";
import { RunStats } from "./stats.ts";
import type { UserPool } from "./user_pool.ts";
import { WorkerPool } from "./worker_pool.ts";

/** The target of a run, and the callbacks through which the caller follows it. */
export interface LoadRunOptions {
  /** The connected target. Workers do not use it: they make their own connections. */
  target: Target;
  /** What a worker connects with. */
  connect: ConnectOptions;
  /** Set when the main thread runs the reference server, so that even one worker needs a thread. */
  keepMainThreadFree?: boolean;
  /** Ends the run early. */
  signal?: AbortSignal;
  /** Called with what the run will create, before it creates anything. May throw to stop it. */
  beforeWriting?(notice: string): Promise<void>;
  /** Called with each measured batch. The batch's times count from the Unix time `epochMs`. */
  onBatch?(batch: Batch, epochMs: number): void;
  /** Called with a line of text after each trial of a capacity search. */
  onTrial?(line: string): void;
  /** Called with a line of text that shows the run's progress. */
  onProgress?(line: string): void;
}

const POOL_FILL = { inFlight: 8, roundMs: 10_000, retryWaitMs: 60_000 };
/** How many rounds in a row may register nobody before filling the pool is given up. */
const MAX_EMPTY_ROUNDS = { normal: 3, afterRecentSuccess: 30 };
/** How many users a registration run saves to a pool file unless it is told otherwise. */
const DEFAULT_USERS_TO_SAVE = 100_000;

/** What the measurements of one run share: workers, users, and the scenarios known to work. */
export class LoadRun {
  /** The measurement to report: the latest, unless a capacity search chooses an earlier one. */
  result: { load: ResolvedLoad; stats: RunStats };
  /** How many users were registered outside any measurement. */
  registered = 0;
  /** Every request that workers sent, and every ceremony that was accepted, measured or not. */
  readonly traffic: Traffic = { requests: 0, registrations: 0, logins: 0 };
  readonly plan: LoadPlan;
  readonly pool: UserPool;
  readonly options: LoadRunOptions;
  readonly #signal: AbortSignal;
  readonly #workerPool: WorkerPool;
  readonly #workingScenarios = new Set<Scenario>();
  #nextAccount: number;

  constructor(plan: LoadPlan, pool: UserPool, options: LoadRunOptions, load: ResolvedLoad) {
    this.result = { load, stats: new RunStats(0) };
    this.plan = plan;
    this.pool = pool;
    this.options = options;
    this.#signal = options.signal ?? new AbortController().signal;
    this.#workerPool = new WorkerPool(options.keepMainThreadFree ?? false);
    this.#nextAccount = pool.users.length;
  }

  /** Registers users until the pool has `wanted`. Throws if the server keeps refusing them. */
  async #fillPool(wanted: number): Promise<void> {
    const { users } = this.pool;
    const { target, onProgress } = this.options;
    const connect = { ...this.options.connect, retryWaitMs: POOL_FILL.retryWaitMs };
    const serial = target.traits.accounts === "fixed";
    let failure: Failure | undefined;
    let grewAt = performance.now();
    for (let emptyRounds = 0; users.length < wanted && !this.#signal.aborted;) {
      const succeededRecently = this.registered && performance.now() - grewAt < POOL_FILL.roundMs;
      if (emptyRounds >= MAX_EMPTY_ROUNDS[succeededRecently ? "afterRecentSuccess" : "normal"]) {
        const what = users.length
          ? `registration after ${count(users.length, "user")}`
          : "registration";
        throw new UsageError(noSuccessMessage(`${what} for the pool`, failure!));
      }
      const before = users.length;
      // Register one user at a time until that works, so that a wrong profile sends few requests.
      const iterations = this.registered && !emptyRounds ? wanted - before : 1;
      const workers = iterations > 10_000 ? this.plan.workers ?? maxDefaultWorkers(target) : 1;
      const vus = serial ? 1 : Math.min(POOL_FILL.inFlight * workers, target.traits.concurrency);
      const stages = [{ durationMs: POOL_FILL.roundMs, target: vus }];
      const round: Shape = {
        loop: "closed",
        from: vus,
        stages,
        maxInFlight: vus,
        thinkMs: 0,
        iterations,
      };
      const job = {
        connect,
        mix: { registration: 1 },
        shape: round,
        users: [],
        maxUsersToSave: iterations,
      };
      await this.#run(job, Math.min(workers, vus), this.#signal, (batch) => {
        failure = batch.records.find((record) => record.failure)?.failure ?? failure;
        this.registered += batch.registered.length;
        onProgress?.(`Registering the pool: ${users.length} of ${count(wanted, "user")}`);
      });
      emptyRounds = users.length > before ? 0 : emptyRounds + 1;
      if (emptyRounds) continue;
      grewAt = performance.now();
      this.pool.save();
    }
  }

  /**
   * Fills the pool, pauses, and then runs the load, whose figures become the `result`. Throws if a
   * scenario has only ever failed.
   */
  async measure(requested: RequestedShape, workers?: number, pauseMs = 0): Promise<void> {
    const { target, onBatch, onProgress } = this.options;
    const load = resolveLoad({ ...this.plan, workers }, requested, target);
    await this.#fillPool(load.users);
    if (pauseMs) await startClock().sleep(pauseMs);
    if (this.#signal.aborted) return;
    const { shape } = load;
    const stats = new RunStats(durationOf(shape));
    this.result = { load, stats };
    const { mix, poolPath, poolSize } = this.plan;
    const logins = hasLogins(mix);
    const spaceInPool = (poolSize ?? DEFAULT_USERS_TO_SAVE) - this.pool.users.length;
    const job = {
      connect: { ...this.options.connect, retryWaitMs: 0 },
      mix,
      shape,
      users: logins ? this.pool.users.slice(0, poolSize) : [],
      maxUsersToSave: poolPath && !logins ? spaceInPool : 0,
    };
    const reused = this.pool.users.length > this.registered;
    // If the server has just registered the whole pool, the profile and the pool are right. Its
    // refusals then count against the thresholds, and do not end the run.
    if (this.registered && !reused) {
      SCENARIOS.forEach((scenario) => this.#workingScenarios.add(scenario));
    }
    const giveUp = new AbortController();
    let epochMs: number | undefined;
    await this.#run(job, load.workers, AbortSignal.any([this.#signal, giveUp.signal]), (batch) => {
      stats.add(batch);
      onBatch?.(batch, epochMs ??= Date.now() - batch.endMs);
      onProgress?.(progressLine(shape, stats));
      // Refusals can arrive before the first success, so wait a second before giving up.
      const refusals = this.#failuresWithoutSuccess(stats).filter((group) => !mayBeOverload(group));
      if (stats.elapsedMs >= 1000 && refusals.some((group) => group.count >= 3)) giveUp.abort();
    });
    const [group] = this.#failuresWithoutSuccess(stats);
    if (!group || this.#signal.aborted) return;
    const usersMayBeLost = reused && group.scenario !== "registration";
    throw new UsageError(
      noSuccessMessage(group.scenario, { ...group, detail: group.example }) +
        (usersMayBeLost
          ? `\nIf the server has lost the users in "${poolPath}", delete that file`
          : ""),
    );
  }

  /** Ends the workers. */
  close(): Promise<void> {
    return this.#workerPool.close();
  }

  /** Returns the failures of scenarios that have never worked, the commonest first. */
  #failuresWithoutSuccess(stats: RunStats) {
    for (const [scenario, { ok }] of stats.scenarios) if (ok) this.#workingScenarios.add(scenario);
    return [...stats.failures.values()]
      .filter(({ scenario }) => !this.#workingScenarios.has(scenario))
      .sort((a, b) => b.count - a.count);
  }

  #run(
    job: Pick<Job, "connect" | "mix" | "shape" | "users" | "maxUsersToSave">,
    workers: number,
    signal: AbortSignal,
    onBatch: (batch: Batch) => void,
  ): Promise<void> {
    const pool = this.pool;
    const { algorithm, autofill } = this.plan;
    const keys = { secret: pool.secret, algorithm };
    const firstAccount = this.#nextAccount;
    const fullJob = { ...job, keys, autofill, counter: pool.counter, firstAccount };
    return this.#workerPool.run(fullJob, workers, (batch) => {
      for (const user of batch.registered) pool.users.push(user);
      for (const { scenario, status } of batch.records) {
        const registers = scenario === "registration";
        if (registers) this.#nextAccount++;
        if (status === "ok") this.traffic[registers ? "registrations" : "logins"]++;
      }
      this.traffic.requests += batch.connectRequests + batch.usage.requests;
      pool.advance(batch.counter);
      onBatch(batch);
    }, signal);
  }
}
