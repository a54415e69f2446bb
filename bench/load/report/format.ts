// Formats the numbers and phrases that the text and HTML reports share.

import { count } from "../../../support/text.ts";
import type { LatencySummary } from "../latency.ts";
import { peakOf } from "../shape.ts";
import type { Capacity, Figures, LoadReport, ThresholdResult } from "./report.ts";

/** The latency columns of a table. */
export const LATENCY_COLUMNS: (keyof LatencySummary)[] = [
  "mean",
  "p50",
  "p90",
  "p95",
  "p99",
  "max",
];

/** Formats a number with thousands separators, and about three significant digits below 100. */
export function formatNumber(value: number): string {
  const decimals = Number.isInteger(value) || value >= 99.95 ? 0 : value >= 10 ? 1 : 2;
  return value.toFixed(decimals).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** Formats a size: `2.17 MB`. */
export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(bytes || 1) / 3));
  return `${formatNumber(bytes / 1000 ** power)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** Names what was run: `login`, or `registration 10%, login 90%`. */
export function describeMix({ mix }: LoadReport): string {
  const weights = Object.entries(mix);
  const total = weights.reduce((sum, [, weight]) => sum + weight, 0);
  if (weights.length === 1) return weights[0][0];
  return weights.map(([name, weight]) => `${name} ${formatNumber(100 * weight / total)}%`).join(
    ", ",
  );
}

/** Describes the load: `2 virtual users for 30 s, on 1 worker`. */
export function describeShape({ shape, durationMs, generator }: LoadReport): string {
  const peak = peakOf(shape);
  const ramps = shape.stages.some((stage) => stage.target !== shape.from) ? "up to " : "";
  const level = shape.loop === "open"
    ? `${formatNumber(peak)} arrivals/s`
    : count(peak, "virtual user");
  const seconds = formatNumber(durationMs / 1000);
  return `${ramps}${level} for ${seconds} s, on ${count(generator.workers, "worker")}`;
}

/** Says what the server saw beyond the figures: `57 requests, with 20 registrations`. */
export function describeUncounted({ uncounted }: LoadReport): string {
  const accepted = [
    uncounted.registrations && count(uncounted.registrations, "registration"),
    uncounted.logins && count(uncounted.logins, "login"),
  ].filter(Boolean).join(" and ");
  return count(uncounted.requests, "request") + (accepted && `, with ${accepted}`);
}

/** Returns the rows of the latency table: all ceremonies, each step, and a mix's scenarios. */
export function latencyRows(report: LoadReport): [string, Figures][] {
  const scenarios = Object.entries(report.scenarios);
  return [
    ["whole ceremony", report.ceremonies],
    ...Object.entries(report.steps),
    ...(scenarios.length > 1 ? scenarios : []),
  ];
}

/** Formats the value that a threshold measured. */
export function describeMeasured({ value, unit }: ThresholdResult): string {
  return value === null
    ? "nothing to measure"
    : formatNumber(value) + (unit === "ms" ? " ms" : unit);
}

/** States what a capacity search found. */
export function describeCapacity({ perSecond, limitedBy }: Capacity): string {
  if (perSecond === 0) return "No rate was found to keep the thresholds.";
  const rate = `${formatNumber(perSecond)} ceremonies a second`;
  return {
    "server": `Capacity: ${rate}.`,
    "generator": `Capacity: at least ${rate}. The generator could go no faster.`,
    "max-rate": `Capacity: at least ${rate}. Raise --max-rate to look further.`,
    "interruption": `Capacity: about ${rate} or more. The search was interrupted.`,
  }[limitedBy];
}
