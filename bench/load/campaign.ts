// Fills the pool and runs shapes against one target: once, or once for each trial of a search.

import type { ConnectOptions } from "../../conformance/target/connect.ts";
import type { Target } from "../../conformance/target/target.ts";
import { count } from "../../support/text.ts";
import { UsageError } from "../../support/usage_error.ts";
import { type Failure, type Scenario, SCENARIOS } from "./attempt.ts";
import { Crew } from "./crew.ts";
import { explain, mayBeOverload } from "./failure.ts";
import type { Batch, Job } from "./job.ts";
import { type Fit, hasLogins, type Plan, spareCores } from "./plan.ts";
import type { Pool } from "./pool.ts";
import type { Traffic } from "./report/report.ts";
import type { Shape } from "./shape.ts";
import type { Tally } from "./tally.ts";

/** How a run meets the world. */
export interface Surroundings {
  /** The target, for its traits; workers make their own connections. */
  target: Target;
  /** What a worker connects with. */
  connect: ConnectOptions;
  /** Whether the main thread is busy serving, so that even one worker needs a thread. */
  spareMainThread?: boolean;
  /** Ends the run early. */
  signal?: AbortSignal;
  /** Is told of every counted batch, and of when the clock of its times began. */
  onBatch?(batch: Batch, epochMs: number): void;
  /** Is told of each trial of a search, as a line. */
  onTrial?(line: string): void;
  /** Is given a line that describes the run just now. */
  onProgress?(line: string): void;
}

const FILL = { inFlight: 8, roundMs: 10_000, retryWaitMs: 60_000 };
/** How many rounds in a row may register nobody. More, if they are quick and the server has worked. */
const EMPTY_ROUNDS = { least: 3, most: 30 };
/** How many users a registration run saves to a pool file unless it is told otherwise. */
const DEFAULT_KEEP = 100_000;

/** The state that outlives one shape: workers, users, and what has been seen to work. */
export class Campaign {
  /** How many users were registered outside any measurement. */
  registered = 0;
  /** Every request that workers sent, and every ceremony that was accepted, measured or not. */
  readonly traffic: Traffic = { requests: 0, registrations: 0, logins: 0 };
  readonly #plan: Plan;
  readonly #pool: Pool;
  readonly #around: Surroundings;
  readonly #signal: AbortSignal;
  readonly #crew: Crew;
  readonly #proven = new Set<Scenario>();
  #nextAccount: number;

  constructor(plan: Plan, pool: Pool, around: Surroundings) {
    this.#plan = plan;
    this.#pool = pool;
    this.#around = around;
    this.#signal = around.signal ?? new AbortController().signal;
    this.#crew = new Crew(around.spareMainThread ?? false);
    this.#nextAccount = pool.users.length;
  }

  /** Registers users until the pool has enough. Throws when the server takes none. */
  async fill(wanted: number): Promise<void> {
    const { users } = this.#pool;
    const { target, onProgress } = this.#around;
    const connect = { ...this.#around.connect, retryWaitMs: FILL.retryWaitMs };
    const serial = target.traits.accounts === "fixed";
    let failure: Failure | undefined;
    let grewAt = performance.now();
    for (let emptyRounds = 0; users.length < wanted && !this.#signal.aborted;) {
      const hopeful = this.registered && performance.now() - grewAt < FILL.roundMs;
      if (emptyRounds >= (hopeful ? EMPTY_ROUNDS.most : EMPTY_ROUNDS.least)) {
        const what = users.length
          ? `registration after ${count(users.length, "user")}`
          : "registration";
        throw new UsageError(explain(`${what} for the pool`, failure!));
      }
      const before = users.length;
      // One at a time until one has worked, so that a wrong profile costs the server little.
      const iterations = this.registered && !emptyRounds ? wanted - before : 1;
      const crew = iterations > 10_000 ? this.#plan.workers ?? spareCores(target) : 1;
      const vus = serial ? 1 : Math.min(FILL.inFlight * crew, target.traits.concurrency);
      const stages = [{ durationMs: FILL.roundMs, target: vus }];
      const round: Shape = {
        loop: "closed",
        from: vus,
        stages,
        maxInFlight: vus,
        thinkMs: 0,
        iterations,
      };
      const job = { connect, mix: { registration: 1 }, shape: round, users: [], keep: iterations };
      await this.#run(job, Math.min(crew, vus), this.#signal, (batch) => {
        failure = batch.attempts.find((attempt) => attempt.failure)?.failure ?? failure;
        this.registered += batch.registered.length;
        onProgress?.(`Registering the pool: ${users.length} of ${count(wanted, "user")}`);
      });
      emptyRounds = users.length > before ? 0 : emptyRounds + 1;
      if (emptyRounds) continue;
      grewAt = performance.now();
      this.#pool.save();
    }
  }

  /** Runs a shape into `tally`. Throws when nothing shows that a failing scenario could work. */
  async measure({ shape, workers }: Fit, tally: Tally, onTick: () => void): Promise<void> {
    const { mix, poolPath, poolSize } = this.#plan;
    const logins = hasLogins(mix);
    const room = (poolSize ?? DEFAULT_KEEP) - this.#pool.users.length;
    const job = {
      connect: { ...this.#around.connect, retryWaitMs: 0 },
      mix,
      shape,
      users: logins ? this.#pool.users.slice(0, poolSize) : [],
      keep: poolPath && !logins ? room : 0,
    };
    const reused = this.#pool.users.length > this.registered;
    // A server that has just taken every user is the right server, and its refusals are results.
    if (this.registered && !reused) SCENARIOS.forEach((scenario) => this.#proven.add(scenario));
    const hopeless = new AbortController();
    let epochMs: number | undefined;
    await this.#run(job, workers, AbortSignal.any([this.#signal, hopeless.signal]), (batch) => {
      tally.add(batch);
      this.#around.onBatch?.(batch, epochMs ??= Date.now() - batch.endMs);
      onTick();
      // Refusals can overtake the first success, so that gets a second to arrive.
      const refusals = this.#unproven(tally).filter((group) => !mayBeOverload(group));
      if (tally.elapsedMs >= 1000 && refusals.some((group) => group.count >= 3)) hopeless.abort();
    });
    const [group] = this.#unproven(tally);
    if (!group || this.#signal.aborted) return;
    const mayBeLost = reused && group.scenario !== "registration";
    throw new UsageError(
      explain(group.scenario, { ...group, detail: group.example }) +
        (mayBeLost ? `\nIf the server has lost the users in "${poolPath}", delete that file` : ""),
    );
  }

  /** Ends the workers. */
  close(): Promise<void> {
    return this.#crew.close();
  }

  /** Returns the failures of scenarios that have never worked, the commonest first. */
  #unproven(tally: Tally) {
    for (const [scenario, { ok }] of tally.scenarios) if (ok) this.#proven.add(scenario);
    return [...tally.failures.values()].filter(({ scenario }) => !this.#proven.has(scenario))
      .sort((a, b) => b.count - a.count);
  }

  #run(
    job: Pick<Job, "connect" | "mix" | "shape" | "users" | "keep">,
    workers: number,
    signal: AbortSignal,
    onBatch: (batch: Batch) => void,
  ): Promise<void> {
    const pool = this.#pool;
    const { algorithm, habits } = this.#plan;
    const keys = { secret: pool.secret, algorithm };
    const whole = { ...job, keys, habits, counter: pool.counter, firstAccount: this.#nextAccount };
    return this.#crew.run(whole, workers, (batch) => {
      for (const user of batch.registered) pool.users.push(user);
      for (const { scenario, outcome } of batch.attempts) {
        const registers = scenario === "registration";
        if (registers) this.#nextAccount++;
        if (outcome === "ok") this.traffic[registers ? "registrations" : "logins"]++;
      }
      this.traffic.requests += batch.connectRequests + batch.usage.requests;
      pool.advance(batch.counter);
      onBatch(batch);
    }, signal);
  }
}
