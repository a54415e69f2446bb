// What every format says of a report, before any layout or escaping.

import { count, truncate } from "../../support/text.ts";
import { bodyMessage } from "../target/http/page_text.ts";
import type { Exchange } from "../target/target.ts";
import { failsRun, NOTHING_TESTED, skippedEverything } from "./gate.ts";
import { type CheckResult, exitCode, type Report, type Status } from "./report.ts";

/** The statuses, with the most urgent first. */
export const STATUSES: readonly Status[] = ["fail", "error", "warn", "note", "skip", "pass"];

/** Checks that belong together, worst first. */
export type Group = [first: CheckResult, ...others: CheckResult[]];

/** Tells whether the server was found at fault. */
export function isFinding(check: CheckResult): boolean {
  return check.status === "fail" || check.status === "warn";
}

/** Groups checks by `key`. The groups, and the checks in each, come worst first. */
export function groupBy(checks: CheckResult[], key: (check: CheckResult) => string): Group[] {
  const worstFirst = checks.toSorted((a, b) =>
    // What may be a takeover leads, until the profile decides it.
    Number(!a.declaration) - Number(!b.declaration) ||
    STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status) ||
    // Under --strict, failures that have a consequence still come first.
    Number(a.consequence === undefined) - Number(b.consequence === undefined) ||
    b.severity - a.severity
  );
  const groups = new Map<string, Group>();
  for (const check of worstFirst) {
    const group = groups.get(key(check));
    if (group) group.push(check);
    else groups.set(key(check), [check]);
  }
  return [...groups.values()];
}

/** Returns the findings that no baseline accepts, grouped by requirement. */
export function newFindings(report: Report): Group[] {
  const findings = report.checks.filter((check) => isFinding(check) && !check.known);
  return groupBy(findings, ({ cause, declaration }) => declaration ? `${cause}?` : cause);
}

/** Returns the undecided checks. Those that a stopped run never reached are left to its error. */
export function undecided({ checks, error }: Report): CheckResult[] {
  return withStatus(checks, "error").filter((check) => error === undefined || check.exchanges);
}

/** Groups checks whose reasons differ only in an account name or a number, the largest group first. */
export function byReason(checks: CheckResult[]): Group[] {
  return groupBy(checks, ({ detail }) => detail.slice(0, 500).replace(/[\w-]+/g, withoutNumber))
    .sort((a, b) => b.length - a.length);
}

function withoutNumber(word: string): string {
  return /\d/.test(word) ? "" : word;
}

/** Says in one line why a cause matters: its consequence, or else what the spec asks. */
export function whyItMatters(
  { status, consequence, requirement, declaration }: CheckResult,
): string {
  if (declaration) return `Possible account takeover. ${declaration}.`;
  return status === "fail" && consequence || requirement.split(/(?<=\.) (?=[A-Z])/)[0];
}

/** Returns the checks that have `status`. */
export function withStatus(checks: CheckResult[], status: Status): CheckResult[] {
  return checks.filter((check) => check.status === status);
}

/** Sums up the whole run in a few words. */
export function headline(report: Report): { status: Status; text: string } {
  const { status, text } = outcome(report);
  const isInDoubt = report.checks.some(({ declaration, known }) => declaration && !known);
  const whole = isInDoubt
    ? `${text}; a possible takeover needs a declaration in the profile`
    : text;
  return {
    status,
    text: report.quick ? `Quick run: ${whole[0].toLowerCase()}${whole.slice(1)}` : whole,
  };
}

function outcome(report: Report): { status: Status; text: string } {
  const notKnown = report.checks.filter((check) => !check.known);
  const [failures, warnings, errors] = (["fail", "warn", "error"] as const)
    .map((status) => withStatus(notKnown, status).length);
  const known = report.checks.length - notKnown.length;
  const failed = count(failures, known ? "new failure" : "failure");
  if (report.error === undefined && skippedEverything(report)) {
    return { status: "error", text: NOTHING_TESTED };
  }
  if (exitCode(report) === 2) {
    const text = report.error === undefined
      ? `${count(errors, "check")} could not be decided`
      : errors === report.checks.length
      ? "The server could not be tested"
      : "The run did not finish";
    return { status: "error", text: failures ? `${text}; ${failed}` : text };
  }
  const warned = count(warnings, known ? "new warning" : "warning");
  const causes = `, from ${count(newFindings(report).length, "cause")}`;
  if (failures) {
    const text = (warnings ? `${failed} and ${warned}` : failed) + causes;
    if (notKnown.some((check) => failsRun(check, report))) return { status: "fail", text };
    return { status: "warn", text: `${text}; no failure reaches --fail-on ${report.failOn}` };
  }
  if (warnings) {
    return { status: "warn", text: `No ${known ? "new " : ""}failures, ${warned}${causes}` };
  }
  return { status: "pass", text: known ? "No new findings" : "No findings" };
}

/** Returns how many checks have each status. `mark` is given each count's text. */
export function statusCounts(
  checks: CheckResult[],
  mark: (status: Status, text: string) => string = (_, text) => text,
): string {
  return STATUSES.flatMap((status) => {
    const n = withStatus(checks, status).length;
    return n === 0 ? [] : mark(status, `${n} ${status}`);
  }).join(", ");
}

/** Says what became of the run's accounts, and how to find those that are left. */
export function cleanUpSentence({ cleanUp, cost }: Report): string | undefined {
  if (!cleanUp) return undefined;
  const { deleted, left, reason = "" } = cleanUp;
  const done = `Deleted ${count(deleted, "account")}`;
  if (left.length === 0) {
    const others = cost.accounts - deleted;
    return others > 0
      ? `${done}; the other ${count(others, "sign-up")} did not succeed.`
      : `${done}.`;
  }
  // A profile may name its accounts without the run's label.
  const how = left[0].includes(cost.accountPrefix)
    ? `search its users for "${cost.accountPrefix}"`
    : "--json lists their names";
  return `${deleted > 0 ? `${done}. ` : ""}${count(left.length, "account")} may be left on the ` +
    `server: ${how}. ${reason.replace(/\.?$/, ".")}`;
}

/** Returns the run's cost and time, as a sentence. */
export function costSentence({ cost, durationMs }: Report): string {
  const named = cost.accounts > 0 ? ` named ${cost.accountPrefix}…` : "";
  const seconds = (durationMs / 1000).toFixed(1);
  return `${count(cost.requests, "request")}, ${count(cost.accounts, "account")}${named}, ` +
    `${seconds} s`;
}

/** Returns a request's method and path. */
export function requestLine({ request }: Exchange): string {
  return `${request.method} ${request.url.replace(/^https?:\/\/[^/]+/, "")}`;
}

/** Returns a reply's status and the start of its body, on one line. */
function replyLine({ reply, failure }: Exchange): string {
  if (!reply) return `nothing (${failure ?? "no reply"})`;
  const location = reply.headers.location ? ` to ${reply.headers.location}` : "";
  const body = bodyMessage(reply.body).slice(0, 2000).replace(/[ \t\r\n]+/g, " ").trim();
  return truncate(`HTTP ${reply.status}${location} ${body}`.trim(), 200);
}

/** Describes one finding or error as labelled lines. Nothing is escaped. */
export function labelledLines(check: CheckResult): [label: string, text: string][] {
  const exchange = check.exchanges?.[0];
  const all: [string, string | undefined][] = [
    ["Rule", check.requirement],
    ["Spec", `${check.step}: ${check.spec}`],
    ["Sent", check.sent],
    ["To", exchange && requestLine(exchange)],
    ["Got", exchange && replyLine(exchange)],
    ["Result", check.detail],
    ["Untried", check.casesNotMade?.join("; ")],
    ["Impact", check.status === "fail" ? check.consequence : undefined],
    ["Fix", isFinding(check) ? check.fix : undefined],
    ["Repeat", check.repeat],
  ];
  return all.filter((line): line is [string, string] => Boolean(line[1]));
}
