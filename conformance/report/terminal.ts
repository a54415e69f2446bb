import { count, plainLine } from "../../support/text.ts";
import {
  byReason,
  cleanUpSentence,
  costSentence,
  groupBy,
  headline,
  newFindings,
  statusCounts,
  undecided,
  withStatus,
} from "./findings.ts";
import { bestChange, gapsIn } from "./gaps.ts";
import type { CheckResult, Report } from "./report.ts";
import { causeDetails, causeList } from "./terminal_causes.ts";
import {
  COLOURS,
  fitted,
  heightOf,
  type Layout,
  listItem,
  paragraphs,
  titled,
  withinHeight,
} from "./terminal_layout.ts";

/** What else goes into the terminal report. */
export interface TerminalOptions {
  /** Tells every cause, note and skip in full, however long that makes it. */
  details?: boolean;
  /** Lines for the user, such as which files were written. They follow the summary. */
  messages?: string[];
}

/** The most rows of a report, which leaves room under 90 for the lines that begin a run. */
export const MAX_REPORT_LINES = 80;

const MAX_DETAILED_CAUSES = 3;
const MAX_ERROR_REASONS = 3;
const MAX_GAPS = 4;
const MAX_RUN_ERROR_LINES = 40;
// The worst cause is told even if the list must be cut for it.
const LINES_FOR_DETAILS = 18;
const MIN_LIST_LINES = 5;

/** Returns the lines of the terminal report: causes, the worst few in detail, then the summary. */
export function terminalReport(
  report: Report,
  layout: Layout,
  { details = false, messages = [] }: TerminalOptions = {},
): string[] {
  const findings = newFindings(report);
  const errors = byReason(undecided(report)).slice(0, details ? Infinity : MAX_ERROR_REASONS);
  const isFailure = ([{ status, declaration }]: CheckResult[]) => status === "fail" || declaration;
  const groups = [
    ...findings.filter(isFailure),
    ...errors,
    ...findings.filter((group) => !isFailure(group)),
  ];
  const ending = joined([
    ...details ? [notes(report, layout)] : [],
    baseline(report, layout, details),
    [...summary(report, layout, details), ...messages.map(plainLine)],
    notTested(report, layout, details),
  ]);
  if (details) {
    const all = groups.map((group) => causeDetails(group, layout, true));
    return [...joined([causeList(groups, layout, Infinity), ...all]), ...ending];
  }

  const room = MAX_REPORT_LINES - heightOf(ending, layout);
  const list = causeList(groups, layout, Math.max(MIN_LIST_LINES, room - LINES_FOR_DETAILS - 3));
  const pointer = groups.length === 0 ? [] : [
    "",
    layout.paint("dim", "--details or --html FILE tells it all."),
  ];
  let lines = joined([list]);
  // An undecided check needs its reason, or the user cannot tell why the exit code is 2.
  const worst = new Set([...groups.slice(0, 1), ...errors.slice(0, 1), ...groups]);
  for (const group of [...worst].slice(0, MAX_DETAILED_CAUSES)) {
    const longer = [...lines, "", ...causeDetails(group, layout, false)];
    if (heightOf([...longer, ...pointer], layout) > room) break;
    lines = longer;
  }
  return [...lines, ...pointer, ...ending];
}

/** Returns the progress line for the checks that are done so far. */
export function progressLine(done: CheckResult[], total: number): string {
  const filled = Math.round(20 * done.length / total);
  return `${"█".repeat(filled).padEnd(20, "░")} ${done.length}/${total}  ${statusCounts(done)}`;
}

function joined(sections: string[][]): string[] {
  return sections.filter((lines) => lines.length > 0).flatMap((lines) => ["", ...lines]);
}

function notes(report: Report, layout: Layout): string[] {
  const all = withStatus(report.checks, "note");
  if (all.length === 0) return [];
  const choiceOf = ({ answer }: CheckResult) =>
    answer ? { accepted: "Accepted", refused: "Refused" }[answer] : "Noted";
  const choices = groupBy(all, choiceOf).flatMap((group) => {
    const causes = groupBy(group, (c) => c.cause).map((g) => `${g[0].cause} (${g.length})`);
    return listItem(`${choiceOf(group[0])}: ${causes.join(", ")}`, layout);
  });
  return [titled("note", `${count(all.length, "choice")} left to policy`, layout), ...choices];
}

function baseline({ checks, fixed = [] }: Report, layout: Layout, inFull: boolean): string[] {
  const known = checks.filter((check) => check.known).length;
  const lines = known ? [`The baseline accepts ${count(known, "known finding")}.`] : [];
  if (fixed.length === 0) return lines;
  const advice = `${count(fixed.length, "finding")} of the baseline fixed. ` +
    "Run with --update-baseline to lock that in:";
  const ids = inFull
    ? fixed.flatMap((id) => listItem(id, layout))
    : listItem(fixed.join(", "), layout, 2);
  return [...lines, layout.paint("green", advice), ...ids];
}

function summary(report: Report, layout: Layout, inFull: boolean): string[] {
  const { width, paint } = layout;
  const { checks, error = "", seed } = report;
  const { status, text } = headline(report);
  const maxErrorLines = checks.some((check) => check.status !== "error")
    ? MAX_RUN_ERROR_LINES / 4
    : MAX_RUN_ERROR_LINES;
  const errorLines = error ? paragraphs(error, layout) : [];
  const shown = inFull ? errorLines : withinHeight(errorLines, maxErrorLines, layout);
  const counts = statusCounts(checks, (status, text) => paint(COLOURS[status], text));
  // Whoever runs one check wants to know which way the server chose.
  const note = checks.length === 1 && checks[0].status === "note" ? checks[0].detail : "";
  return [
    paint("bold", paint(COLOURS[status], text)),
    ...shown,
    ...shown.length < errorLines.length ? ["… (--details has the rest)"] : [],
    `${count(checks.length, "check")}: ${counts}`,
    ...fitted(note, width, 5),
    paint("dim", `Cost: ${costSentence(report)}. Seed ${seed}.`),
    ...fitted(cleanUpSentence(report) ?? "", width, inFull ? Infinity : 4),
  ];
}

function notTested(report: Report, layout: Layout, inFull: boolean): string[] {
  const gaps = gapsIn(report);
  if (gaps.length === 0) return [];
  const shown = inFull || gaps.length <= MAX_GAPS + 1 ? gaps : gaps.slice(0, MAX_GAPS);
  const rest = gaps.slice(shown.length);
  const restSize = rest.reduce((sum, { checks }) => sum + checks, 0);
  const restKind = rest.some(({ change }) => change)
    ? "for other reasons"
    : "that this server gives no way to test";
  const best = bestChange(gaps);
  return [
    layout.paint("bold", "Not tested"),
    ...shown.flatMap(({ what, checks, change }) =>
      inFull
        ? listItem(`${checks}: ${what}${change ? `. ${change}` : ""}`, layout)
        : listItem(`${checks}: ${what}`, layout, 2)
    ),
    ...rest.length > 0 ? listItem(`${restSize} ${restKind}: see --details`, layout) : [],
    ...best ? fitted(`To test most: ${best}`, layout.width, inFull ? Infinity : 4) : [],
  ];
}
