// Adds up what the workers send. Its memory does not grow with the length of a run.

import type { StepName } from "../../conformance/target/driver.ts";
import { type CeremonyRecord, latencyOf, type Scenario, STEPS } from "./ceremony_record.ts";
import type { Batch } from "./job.ts";
import { Latencies } from "./latency.ts";
import type { FailureGroup } from "./report/report.ts";

/** The counts and latencies of a group of ceremonies or steps. */
export class GroupStats {
  ok = 0;
  failed = 0;
  abandoned = 0;
  /** Failures count too, or a time-out would improve the figures. */
  readonly latencies: Latencies;

  constructor(digits?: 2 | 3) {
    this.latencies = new Latencies(digits);
  }

  add(status: CeremonyRecord["status"], ms: number): void {
    this[status]++;
    if (status !== "abandoned") this.latencies.record(ms);
  }
}

/** The ceremonies that ended in one interval of the timeline. */
export class IntervalStats extends GroupStats {
  dropped = 0;
}

const MAX_INTERVALS = 300;
const MAX_FAILURE_GROUPS = 100;
/** A worker is saturated when it uses this much of a core, or its timers are this late. */
const SATURATION = { cpu: 0.85, lagMs: 50 };

/** The results of one run so far, from all of its workers. */
export class RunStats {
  readonly all: GroupStats = new GroupStats();
  readonly scenarios = new Map<Scenario, GroupStats>();
  readonly steps = new Map<StepName, GroupStats>(STEPS.map((step) => [step, new GroupStats()]));
  readonly failures = new Map<string, FailureGroup>();
  readonly usage = { requests: 0, resent: 0, bytesSent: 0, bytesReceived: 0 };
  /** CPU time, running time and time spent saturated, each summed over all workers. */
  readonly workerTime = { cpuMs: 0, spanMs: 0, saturatedMs: 0 };
  readonly intervals: IntervalStats[] = [];
  intervalMs: number;
  dropped = 0;
  elapsedMs = 0;

  constructor(plannedMs: number) {
    const finest = plannedMs < 10_000 ? 250 : plannedMs < 30_000 ? 500 : 1000;
    this.intervalMs = finest * Math.max(1, Math.ceil(plannedMs / MAX_INTERVALS / finest));
  }

  /** Takes in one worker's latest results. */
  add(batch: Batch): void {
    for (const record of batch.records) this.#addRecord(record);
    this.dropped += batch.dropped;
    this.#intervalAt(batch.endMs - batch.spanMs / 2).dropped += batch.dropped;
    // Extend the timeline to the end of the batch, even if no ceremony ended there.
    this.#intervalAt(batch.endMs - 1);
    this.elapsedMs = Math.max(this.elapsedMs, batch.endMs);
    this.usage.requests += batch.usage.requests;
    this.usage.resent += batch.usage.resent;
    this.usage.bytesSent += batch.usage.bytesSent;
    this.usage.bytesReceived += batch.usage.bytesReceived;
    this.workerTime.cpuMs += batch.cpuMs;
    this.workerTime.spanMs += batch.spanMs;
    if (batch.cpuMs > SATURATION.cpu * batch.spanMs || batch.lagMs > SATURATION.lagMs) {
      this.workerTime.saturatedMs += batch.spanMs;
    }
  }

  /** Returns `total` divided by the seconds that have elapsed. */
  perSecond(total: number): number {
    return this.elapsedMs && total * 1000 / this.elapsedMs;
  }

  #addRecord(record: CeremonyRecord): void {
    const { scenario, status, stepMs, failure } = record;
    const ms = latencyOf(record);
    if (!this.scenarios.has(scenario)) this.scenarios.set(scenario, new GroupStats());
    this.scenarios.get(scenario)!.add(status, ms);
    this.all.add(status, ms);
    this.#intervalAt(record.endMs).add(status, ms);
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

  #intervalAt(ms: number): IntervalStats {
    const index = Math.max(0, Math.floor(ms / this.intervalMs));
    while (this.intervals.length <= index) this.intervals.push(new IntervalStats(2));
    return this.intervals[index];
  }
}
