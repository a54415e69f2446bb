// What a load test shows in a terminal.

import type { Paint } from "../../../support/terminal.ts";
import { count, plainLine, truncate } from "../../../support/text.ts";
import { durationOf, levelAt, type Shape } from "../shape.ts";
import type { RunStats } from "../stats.ts";
import {
  describeCapacity,
  describeMeasured,
  describeMix,
  describeShape,
  describeUncounted,
  formatBytes,
  formatNumber,
  LATENCY_COLUMNS,
  latencyRows,
} from "./format.ts";
import type { LoadReport, Trial } from "./report.ts";

const SHOWN_FAILURES = 10;

/** Describes a run in progress. The rate is that of about the last second. */
export function progressLine(shape: Shape, stats: RunStats): string {
  const { all, dropped, elapsedMs, intervals, intervalMs } = stats;
  const recent = intervals.slice(0, Math.floor(elapsedMs / intervalMs)).slice(
    -Math.ceil(1000 / intervalMs),
  );
  const perSecond = recent.length
    ? recent.reduce((sum, interval) => sum + interval.ok, 0) * 1000 / (recent.length * intervalMs)
    : stats.perSecond(all.ok);
  const level = Math.ceil(levelAt(shape, elapsedMs));
  const planned = shape.iterations ? "" : `/${formatNumber(durationOf(shape) / 1000)}`;
  return [
    `${Math.floor(elapsedMs / 1000)}${planned} s`,
    level === 0
      ? "finishing"
      : shape.loop === "open"
      ? `rate ${formatNumber(level)}`
      : count(level, "user"),
    `${formatNumber(all.ok)} ok (${formatNumber(perSecond)}/s)`,
    `${formatNumber(all.failed)} failed`,
    ...(shape.loop === "open" ? [`${formatNumber(dropped)} dropped`] : []),
    `p95 ${formatNumber(all.latencies.percentile(95))} ms`,
  ].join("  ");
}

/** Describes a trial of a capacity search. */
export function trialLine(trial: Trial): string {
  const asked = `${formatNumber(trial.rate)}/s for ${formatNumber(trial.durationMs / 1000)} s`;
  const got = `${formatNumber(trial.perSecond)} ok/s, p95 ${formatNumber(trial.p95Ms)} ms`;
  const result = trial.passed ? "held" : `broke ${trial.broke.join(", ")}`;
  return `${asked.padStart(18)}  ${got.padEnd(28)}  ${result}`;
}

/** Returns the summary, line by line. The report's `error` is left to the caller. */
export function summaryLines(report: LoadReport, paint: Paint): string[] {
  const { ceremonies, requests, bytes, pool, uncounted, generator, capacity } = report;
  const problemCounts = (["failed", "dropped", "abandoned"] as const)
    .filter((kind) => kind === "failed" || ceremonies[kind] > 0)
    .map((kind) => {
      const text = `${formatNumber(ceremonies[kind])} ${kind}`;
      return kind !== "abandoned" && ceremonies[kind] > 0 ? paint("red", text) : text;
    });
  const totals = [
    [
      "ceremonies",
      [
        `${formatNumber(ceremonies.ok)} ok (${formatNumber(ceremonies.perSecond)}/s)`,
        ...problemCounts,
      ].join(", "),
    ],
    ["requests", `${formatNumber(requests.total)} (${formatNumber(requests.perSecond)}/s)`],
    ["bytes", `${formatBytes(bytes.sent)} sent, ${formatBytes(bytes.received)} received`],
    ["generator", `${Math.round(generator.cpuShare * 100)}% of a core for each worker`],
    ...(pool.size ? [["pool", count(pool.size, "user")]] : []),
    ...(uncounted.requests ? [["not counted", describeUncounted(report)]] : []),
  ];
  const row = (name: string, cells: string[]) =>
    `  ${name.padEnd(15)}${cells.map((cell) => cell.padStart(9)).join("")}`;
  const sections = [
    [
      paint("bold", plainLine(`${describeMix(report)} at ${report.target} (${report.profile})`)),
      describeShape(report),
    ],
    totals.map(([name, value]) => `  ${name.padEnd(12)}${value}`),
    [
      paint("dim", row("latency, ms", LATENCY_COLUMNS)),
      ...latencyRows(report).map(([name, { latencyMs }]) =>
        row(
          name,
          LATENCY_COLUMNS.map((column) => latencyMs.count ? formatNumber(latencyMs[column]) : "-"),
        )
      ),
    ],
    failureLines(report, paint),
    report.thresholds.map((result) =>
      `  ${result.passed ? paint("green", "pass") : paint("red", "FAIL")}  ` +
      `${plainLine(result.expression)}${result.default ? " (default)" : ""}: ${
        describeMeasured(result)
      }`
    ),
    report.warnings.map((warning) => `${paint("yellow", "Warning:")} ${warning}`),
    capacity && !report.error ? [paint("bold", describeCapacity(capacity))] : [],
    report.status === "interrupted" ? ["Interrupted: these figures cover what had run."] : [],
  ];
  return sections.filter((lines) => lines.length).flatMap((lines) => ["", ...lines]);
}

function failureLines({ failures }: LoadReport, paint: Paint): string[] {
  const hidden = failures.length - SHOWN_FAILURES;
  return [
    ...failures.slice(0, SHOWN_FAILURES).flatMap(({ scenario, step, cause, count, example }) => [
      `  ${paint("red", `${formatNumber(count)} failed`)} in ${scenario} at ${step}: ${
        plainLine(cause)
      }`,
      ...(example ? [paint("dim", `      ${truncate(plainLine(example), 160)}`)] : []),
    ]),
    ...(hidden > 0 ? [`  and ${count(hidden, "more kind")} of failure; see --json`] : []),
  ];
}
