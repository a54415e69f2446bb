// The result of a load test, as `--json` writes it. Fields are added, never changed.

import type { StepName } from "../../../conformance/target/driver.ts";
import type { Scenario } from "../ceremony_record.ts";
import type { Mix } from "../job.ts";
import type { LatencySummary } from "../latency.ts";
import type { Shape } from "../shape.ts";

/** The counts, rate and latency of a group of ceremonies or steps. */
export interface Figures {
  ok: number;
  failed: number;
  /** `ok` divided by the run's length in seconds. */
  perSecond: number;
  /** Covers both `ok` and `failed`. */
  latencyMs: LatencySummary;
}

/** Failures of one kind. */
export interface FailureGroup {
  scenario: Scenario;
  step: StepName;
  cause: string;
  count: number;
  /** The server's reply, or the error message, for the first of them. */
  example: string;
}

/** What a threshold measured, and whether it passed. */
export interface ThresholdResult {
  expression: string;
  /** Null when there was nothing to measure. */
  value: number | null;
  unit: "ms" | "%" | "/s" | "";
  passed: boolean;
  /** Whether it was added because the user gave none of its kind. */
  default: boolean;
}

/** One step of a capacity search. */
export interface Trial {
  rate: number;
  durationMs: number;
  passed: boolean;
  /** The thresholds that failed, and `growing queue` if latency kept rising. */
  broke: string[];
  perSecond: number;
  p95Ms: number;
  failed: number;
  dropped: number;
  generatorLimited: boolean;
}

/** What a capacity search found. */
export interface Capacity {
  /** The highest arrival rate that passed; 0 when none did. */
  perSecond: number;
  /** Unless this is `server`, the server's capacity may be higher. */
  limitedBy: "server" | "generator" | "max-rate" | "interruption";
  trials: Trial[];
}

/** Requests that were sent, and ceremonies that the server accepted. */
export interface Traffic {
  requests: number;
  registrations: number;
  logins: number;
}

/** The ceremonies that ended in one interval of the run. */
export interface TimelinePoint {
  startMs: number;
  durationMs: number;
  ok: number;
  failed: number;
  dropped: number;
  /** Null when no ceremony ended. */
  latencyMs: Pick<LatencySummary, "p50" | "p95" | "p99" | "max"> | null;
}

/** The part of a report that comes from the statistics of one measurement. */
export interface Measured {
  /** Until the last ceremony in flight had finished. */
  durationMs: number;
  ceremonies: Figures & { dropped: number; abandoned: number };
  steps: Record<string, Figures>;
  scenarios: Record<string, Figures & { abandoned: number }>;
  /** `total` includes `resent`: those sent again as a kept connection closed with no reply. */
  requests: { total: number; perSecond: number; resent: number };
  bytes: { sent: number; received: number };
  failures: FailureGroup[];
  /** `cpuShare` is the mean share of a core that a worker used. */
  generator: { workers: number; cpuMs: number; cpuShare: number; limited: boolean };
  timeline: TimelinePoint[];
}

/** A whole report. After a capacity search, the figures are those of the last passed trial. */
export interface LoadReport extends Measured {
  version: 1;
  target: string;
  profile: string;
  startedAt: string;
  /** `error` means that the test could not be made or finished; `error` then says why. */
  status: "passed" | "failed" | "interrupted" | "error";
  error?: string;
  mix: Mix;
  shape: Shape;
  /** What the server saw beyond these figures: detection, the pool and a search's other trials. */
  uncounted: Traffic;
  thresholds: ThresholdResult[];
  /** `registered` users were added before the run, and are in none of its figures. */
  pool: { size: number; registered: number };
  warnings: string[];
  capacity?: Capacity;
}
