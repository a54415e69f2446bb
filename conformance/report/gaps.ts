// What a run did not test, and the change that would test each part.

import { count } from "../../support/text.ts";
import { byReason, type Group, undecided, withStatus } from "./findings.ts";
import type { Report } from "./report.ts";

/** Checks that were not run for one reason. */
export interface Gap {
  /** What they test, or why they were skipped. Can hold text from the server. */
  what: string;
  checks: number;
  /** What would let them run. Absent where only another server would. */
  change?: string;
}

const FLAGS = {
  "--harsh": ["Input that could exhaust a server", "Add --harsh"],
  "--expiry": ["Whether challenges expire", "Add --expiry with their lifetime, such as 5m"],
};

/** Returns the gaps: those that a change would close first, and then by size. */
export function gapsIn(report: Report): Gap[] {
  const { quick, maxAccounts, untested = [] } = report;
  const skips = withStatus(report.checks, "skip").filter((check) => !check.missingField);
  const others = skips.filter((check) => !check.overMaxAccounts && !check.missingFlag);
  const inPart = report.checks.filter(({ casesNotMade }) => casesNotMade);
  const unreached = withStatus(report.checks, "error").length - undecided(report).length;
  const gaps: Gap[] = [
    {
      what: "What the run did not reach",
      // A run that could not begin has only its error to tell.
      checks: unreached < report.checks.length ? unreached : 0,
      change: "Run it again, to the end",
    },
    {
      what: "What a quick run leaves out",
      checks: quick?.omitted ?? 0,
      change: "Run without --quick",
    },
    {
      what: `Checks that need more than ${count(maxAccounts ?? 0, "account")}`,
      checks: skips.filter((check) => check.overMaxAccounts).length,
      change: "Raise --max-accounts",
    },
    ...untested.map(({ field, kind, checks }) => ({
      what: `No ${field} in the profile: ${kind}`,
      checks,
      change: `Give the profile ${field}`,
    })),
    ...Object.entries(FLAGS).map(([flag, [what, change]]) => (
      { what, change, checks: skips.filter(({ missingFlag }) => missingFlag === flag).length }
    )),
    ...byReason(others).map(gapOfSkips),
    {
      what: `Some cases of checks that were decided, such as: ${inPart[0]?.casesNotMade?.[0]}`,
      checks: inPart.length,
    },
  ];
  return gaps.filter(({ checks }) => checks > 0)
    .sort((a, b) => Number(!a.change) - Number(!b.change) || b.checks - a.checks);
}

/** Returns, as a sentence, the one change that would test most. */
export function bestChange([gap]: Gap[]): string | undefined {
  return gap?.change && `${gap.change.replace(/\.$/, "")} (${count(gap.checks, "more check")}).`;
}

function gapOfSkips(group: Group): Gap {
  const [{ detail, reason = detail, change, exchanges }] = group;
  const isOneOfMany = !change && !exchanges && group.some((check) => check.detail !== detail);
  return {
    what: isOneOfMany ? `${reason}, and the like` : reason,
    checks: group.length,
    ...change && { change },
  };
}
