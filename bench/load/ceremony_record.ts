// The record of one ceremony. Every result (counts, histograms, events, metrics) is made from it.

import type { StepName } from "../../conformance/target/driver.ts";

/** What a virtual user can do. The last three are logins. */
export const SCENARIOS = ["registration", "login", "usernameless", "conditional"] as const;

/** One of {@linkcode SCENARIOS}. */
export type Scenario = typeof SCENARIOS[number];

/** The steps of a ceremony, in order. */
export const STEPS: readonly StepName[] = ["get-options", "ceremony", "post-response"];

/** Why a ceremony failed. */
export interface Failure {
  /** The step that failed. */
  step: StepName;
  /** A label that failures of one kind share, such as `refused (HTTP 400)`. */
  cause: string;
  /** What the server or the system said. Untrusted text. */
  detail: string;
}

/** One ceremony. Times are milliseconds; instants count from the start of the run. */
export interface CeremonyRecord {
  /** What was done. */
  scenario: Scenario;
  /** The account's name. */
  user: string;
  /** `abandoned` is a conditional login whose options were fetched and never used. */
  status: "ok" | "failed" | "abandoned";
  /** When it was scheduled to start. */
  dueMs: number;
  /** When it started. */
  startMs: number;
  /** When it ended. */
  endMs: number;
  /** The time that the user took to choose a passkey, between the first two steps. */
  pauseMs: number;
  /** The length of each of {@linkcode STEPS} that was reached. */
  stepMs: number[];
  /** Present when it failed. */
  failure?: Failure;
}

/** Returns the time from the scheduled start to the end, less the user's own pause. */
export function latencyOf(record: CeremonyRecord): number {
  return record.endMs - record.dueMs - record.pauseMs;
}
