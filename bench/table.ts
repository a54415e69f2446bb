// Results as Markdown, in the form that docs/performance.md holds them.

import { cpus } from "node:os";
import { median } from "./measure.ts";

/** A bound on a ratio: how many times as fast we must be, or how many times as long we may take. */
export type SpeedTarget = { atLeast: number } | { atMost: number };

/** The headings of the columns that {@linkcode comparisonRow} fills. */
export const COMPARISON_HEADER = [
  "Work",
  "Passproof",
  "Compared with",
  "Its time",
  "Ratio",
  "Target",
];

/**
 * Returns a row that compares two times, given in microseconds for each round. The ratio is the
 * median of the rounds' ratios, followed by their range.
 */
export function comparisonRow(
  work: string,
  ours: number[],
  baseline: string,
  theirs: number[],
  target?: SpeedTarget,
): string[] {
  const showAsSlowdown = target ? "atMost" in target : median(ours) > median(theirs);
  const ratios = ours.map((time, i) => showAsSlowdown ? time / theirs[i] : theirs[i] / time);
  const ratio = median(ratios);
  const range = [Math.min(...ratios), Math.max(...ratios)].map(formatNumber).join(" to ");
  const goal = target &&
    ("atMost" in target
      ? targetCell(`at most ${target.atMost}`, ratio <= target.atMost)
      : targetCell(`at least ${target.atLeast}`, ratio >= target.atLeast));
  const result = `${formatNumber(ratio)}× as ${showAsSlowdown ? "long" : "fast"}` +
    (ratios.length > 1 ? ` (${range})` : "");
  const [ourTime, theirTime] = [ours, theirs].map(median).map(formatDuration);
  return [work, ourTime, baseline, theirTime, result, goal ?? "none"];
}

/** Returns the table cell that says whether a speed target is met. */
export function targetCell(target: string, met: boolean): string {
  return `${target}: ${met ? "met" : "**missed**"}`;
}

/** Formats a number with three significant digits. */
export function formatNumber(value: number): string {
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

/** Formats a time in the unit that suits it. */
export function formatDuration(microseconds: number): string {
  if (microseconds >= 1e6) return `${formatNumber(microseconds / 1e6)} s`;
  return microseconds < 1000
    ? `${formatNumber(microseconds)} µs`
    : `${formatNumber(microseconds / 1000)} ms`;
}

/** Prints rows, of which the first is the header, aligned as `deno fmt` would. */
export function printTable(rows: string[][]): void {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const lines = rows.toSpliced(1, 0, widths.map((width) => "-".repeat(width)))
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`);
  console.log(`\n${lines.join("\n")}`);
}

/** Prints the command and the machine. `tools` names other programs that took part. */
export function printEnvironment(task: string, tools: string[] = []): void {
  const machine = `${
    cpus()[0]?.model.trim() ?? "unknown CPU"
  }, ${navigator.hardwareConcurrency} cores`;
  const software = [`${Deno.build.os} ${Deno.build.arch}`, `Deno ${Deno.version.deno}`, ...tools];
  console.log(`\n\`deno task ${task}\` on ${machine}; ${software.join(", ")}:`);
}
