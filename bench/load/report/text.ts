// What a load test shows in a terminal.

import type { Paint } from "../../../support/terminal.ts";
import { count, plainLine, truncate } from "../../../support/text.ts";
import { durationOf, levelAt, type Shape } from "../shape.ts";
import type { Tally } from "../tally.ts";
import type { LoadReport, Trial } from "./report.ts";
import {
  amount,
  capacityWords,
  COLUMNS,
  latencyRows,
  measuredWords,
  mixWords,
  shapeWords,
  size,
  uncountedWords,
} from "./words.ts";

const SHOWN_FAILURES = 10;

/** Describes a run in progress. The rate is that of about the last second. */
export function progressLine(shape: Shape, tally: Tally): string {
  const { all, dropped, elapsedMs, slices, sliceMs } = tally;
  const recent = slices.slice(0, Math.floor(elapsedMs / sliceMs)).slice(-Math.ceil(1000 / sliceMs));
  const perSecond = recent.length
    ? recent.reduce((sum, slice) => sum + slice.ok, 0) * 1000 / (recent.length * sliceMs)
    : tally.perSecond(all.ok);
  const level = Math.ceil(levelAt(shape, elapsedMs));
  const planned = shape.iterations ? "" : `/${amount(durationOf(shape) / 1000)}`;
  return [
    `${Math.floor(elapsedMs / 1000)}${planned} s`,
    level === 0
      ? "finishing"
      : shape.loop === "open"
      ? `rate ${amount(level)}`
      : count(level, "user"),
    `${amount(all.ok)} ok (${amount(perSecond)}/s)`,
    `${amount(all.failed)} failed`,
    ...(shape.loop === "open" ? [`${amount(dropped)} dropped`] : []),
    `p95 ${amount(all.latencies.percentile(95))} ms`,
  ].join("  ");
}

/** Describes a trial of a capacity search. */
export function trialLine(trial: Trial): string {
  const asked = `${amount(trial.rate)}/s for ${amount(trial.durationMs / 1000)} s`;
  const got = `${amount(trial.perSecond)} ok/s, p95 ${amount(trial.p95Ms)} ms`;
  const verdict = trial.passed ? "held" : `broke ${trial.broke.join(", ")}`;
  return `${asked.padStart(18)}  ${got.padEnd(28)}  ${verdict}`;
}

/** Returns the summary, line by line. The report's `error` is left to the caller. */
export function summaryLines(report: LoadReport, paint: Paint): string[] {
  const { ceremonies, requests, bytes, pool, uncounted, generator, capacity } = report;
  const ends = (["failed", "dropped", "abandoned"] as const)
    .filter((end) => end === "failed" || ceremonies[end] > 0)
    .map((end) => {
      const words = `${amount(ceremonies[end])} ${end}`;
      return end !== "abandoned" && ceremonies[end] > 0 ? paint("red", words) : words;
    });
  const facts = [
    [
      "ceremonies",
      [`${amount(ceremonies.ok)} ok (${amount(ceremonies.perSecond)}/s)`, ...ends].join(", "),
    ],
    ["requests", `${amount(requests.total)} (${amount(requests.perSecond)}/s)`],
    ["bytes", `${size(bytes.sent)} sent, ${size(bytes.received)} received`],
    ["generator", `${Math.round(generator.cpuShare * 100)}% of a core for each worker`],
    ...(pool.size ? [["pool", count(pool.size, "user")]] : []),
    ...(uncounted.requests ? [["not counted", uncountedWords(report)]] : []),
  ];
  const row = (name: string, cells: string[]) =>
    `  ${name.padEnd(15)}${cells.map((cell) => cell.padStart(9)).join("")}`;
  const sections = [
    [
      paint("bold", plainLine(`${mixWords(report)} at ${report.target} (${report.profile})`)),
      shapeWords(report),
    ],
    facts.map(([name, value]) => `  ${name.padEnd(12)}${value}`),
    [
      paint("dim", row("latency, ms", COLUMNS)),
      ...latencyRows(report).map(([name, { latencyMs }]) =>
        row(name, COLUMNS.map((column) => latencyMs.count ? amount(latencyMs[column]) : "-"))
      ),
    ],
    failureLines(report, paint),
    report.thresholds.map((result) =>
      `  ${result.passed ? paint("green", "pass") : paint("red", "FAIL")}  ` +
      `${plainLine(result.expression)}${result.default ? " (default)" : ""}: ${
        measuredWords(result)
      }`
    ),
    report.warnings.map((warning) => `${paint("yellow", "Warning:")} ${warning}`),
    capacity && !report.error ? [paint("bold", capacityWords(capacity))] : [],
    report.status === "interrupted" ? ["Interrupted: these figures cover what had run."] : [],
  ];
  return sections.filter((lines) => lines.length).flatMap((lines) => ["", ...lines]);
}

function failureLines({ failures }: LoadReport, paint: Paint): string[] {
  const hidden = failures.length - SHOWN_FAILURES;
  return [
    ...failures.slice(0, SHOWN_FAILURES).flatMap(({ scenario, step, cause, count, example }) => [
      `  ${paint("red", `${amount(count)} failed`)} in ${scenario} at ${step}: ${plainLine(cause)}`,
      ...(example ? [paint("dim", `      ${truncate(plainLine(example), 160)}`)] : []),
    ]),
    ...(hidden > 0 ? [`  and ${count(hidden, "more kind")} of failure; see --json`] : []),
  ];
}
