// Adds up what the workers send. Its memory does not grow with the length of a run.

import type { StepName } from "../../conformance/target/driver.ts";
import { type Attempt, latencyOf, type Scenario, STEPS } from "./attempt.ts";
import type { Batch } from "./job.ts";
import { Latencies } from "./latency.ts";
import type { FailureGroup } from "./report/report.ts";

/** How a set of ceremonies ended, and how long they took. */
export class Outcomes {
  ok = 0;
  failed = 0;
  abandoned = 0;
  /** Failures count too, or a time-out would improve the figures. */
  readonly latencies: Latencies;

  constructor(digits?: 2 | 3) {
    this.latencies = new Latencies(digits);
  }

  add(outcome: Attempt["outcome"], ms: number): void {
    this[outcome]++;
    if (outcome !== "abandoned") this.latencies.record(ms);
  }
}

/** The ceremonies that ended in one slice of a run. */
export class Slice extends Outcomes {
  dropped = 0;
}

const MAX_SLICES = 300;
const MAX_FAILURE_GROUPS = 100;
/** A worker is strained when it uses this much of a core, or its timers are this late. */
const STRAIN = { cpu: 0.85, lagMs: 50 };

/** The results of one run so far, from all of its workers. */
export class Tally {
  readonly all: Outcomes = new Outcomes();
  readonly scenarios = new Map<Scenario, Outcomes>();
  readonly steps = new Map<StepName, Outcomes>(STEPS.map((step) => [step, new Outcomes()]));
  readonly failures = new Map<string, FailureGroup>();
  readonly usage = { requests: 0, resent: 0, bytesSent: 0, bytesReceived: 0 };
  /** The workers' own effort. `strainedMs` and `spanMs` are summed over workers. */
  readonly effort = { cpuMs: 0, spanMs: 0, strainedMs: 0 };
  readonly slices: Slice[] = [];
  sliceMs: number;
  dropped = 0;
  elapsedMs = 0;

  constructor(plannedMs: number) {
    const finest = plannedMs < 10_000 ? 250 : plannedMs < 30_000 ? 500 : 1000;
    this.sliceMs = finest * Math.max(1, Math.ceil(plannedMs / MAX_SLICES / finest));
  }

  /** Takes in one worker's latest results. */
  add(batch: Batch): void {
    for (const attempt of batch.attempts) this.#addAttempt(attempt);
    this.dropped += batch.dropped;
    this.#sliceAt(batch.endMs - batch.spanMs / 2).dropped += batch.dropped;
    // Quiet time belongs on the timeline too.
    this.#sliceAt(batch.endMs - 1);
    this.elapsedMs = Math.max(this.elapsedMs, batch.endMs);
    this.usage.requests += batch.usage.requests;
    this.usage.resent += batch.usage.resent;
    this.usage.bytesSent += batch.usage.bytesSent;
    this.usage.bytesReceived += batch.usage.bytesReceived;
    this.effort.cpuMs += batch.cpuMs;
    this.effort.spanMs += batch.spanMs;
    if (batch.cpuMs > STRAIN.cpu * batch.spanMs || batch.lagMs > STRAIN.lagMs) {
      this.effort.strainedMs += batch.spanMs;
    }
  }

  /** Returns `total` for each second of the run. */
  perSecond(total: number): number {
    return this.elapsedMs && total * 1000 / this.elapsedMs;
  }

  #addAttempt(attempt: Attempt): void {
    const { scenario, outcome, stepMs, failure } = attempt;
    const ms = latencyOf(attempt);
    if (!this.scenarios.has(scenario)) this.scenarios.set(scenario, new Outcomes());
    this.scenarios.get(scenario)!.add(outcome, ms);
    this.all.add(outcome, ms);
    this.#sliceAt(attempt.endMs).add(outcome, ms);
    for (let i = 0; i < stepMs.length; i++) {
      this.steps.get(STEPS[i])!.add(failure?.step === STEPS[i] ? "failed" : "ok", stepMs[i]);
    }
    if (!failure) return;
    const { step, detail } = failure;
    const keyOf = (cause: string) => `${scenario} ${step} ${cause}`;
    const fits = this.failures.size < MAX_FAILURE_GROUPS || this.failures.has(keyOf(failure.cause));
    const cause = fits ? failure.cause : "other";
    const group = this.failures.get(keyOf(cause));
    if (group) group.count++;
    else this.failures.set(keyOf(cause), { scenario, step, cause, count: 1, example: detail });
  }

  #sliceAt(ms: number): Slice {
    const index = Math.max(0, Math.floor(ms / this.sliceMs));
    while (this.slices.length <= index) this.slices.push(new Slice(2));
    return this.slices[index];
  }
}
