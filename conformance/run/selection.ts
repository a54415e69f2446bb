// Which checks a run has.

import { type Filter, select } from "../../support/select.ts";
import { UsageError } from "../../support/usage_error.ts";
import { CHECKS } from "../checks/catalogue.ts";
import { type Check, describeCheck } from "../checks/check.ts";
import type { RunContext } from "../context/run_context.ts";
import { Skip } from "../context/undecided.ts";
import { type Verdict, verdictOfError } from "../judge/verdict.ts";
import type { CheckInfo } from "../report/report.ts";
import { furtherLogins } from "./each_flow.ts";

/** A filter, and whether to keep only its quick checks. */
export interface Selection extends Filter {
  quick?: boolean;
}

/** Returns the selected checks, and how many more the filter alone would give. Throws if none. */
export function chooseChecks(selection: Selection): { checks: Check[]; omitted: number } {
  selection.only?.forEach(refuseCause);
  const all = select(CHECKS, selection, "check");
  const checks = selection.quick ? all.filter(({ quick }) => quick) : all;
  if (checks.length > 0) return { checks, omitted: all.length - checks.length };
  throw new UsageError("--quick has none of the selected checks. Leave it out to run them");
}

/** Returns the skip for a selected check that this run's settings leave out. */
export function skipBySettings(check: Check, run: RunContext): Verdict | undefined {
  const { needs, requirement } = check;
  const { harsh, expiryMs, quick } = run.settings;
  const given = { "--harsh": harsh, "--expiry": expiryMs !== undefined };
  if (needs && !given[needs]) {
    return {
      ...verdictOfError(requirement, new Skip(`Runs only with ${needs}`)),
      missingFlag: needs,
    };
  }
  const [second] = quick && check.quick === "with-one-login" ? furtherLogins(run) : [];
  if (!second) return undefined;
  const reason = `The ${second.flow.title} takes these checks' share of a quick run`;
  return verdictOfError(requirement, new Skip(reason, { change: "Run without --quick" }));
}

/** Describes the selected checks. */
export function describeSelection(selection: Selection): CheckInfo[] {
  return chooseChecks(selection).checks.map((check) => describeCheck(check));
}

// A report leads with the names of causes, so users try them as patterns.
function refuseCause(pattern: string): void {
  const example = CHECKS.find(({ requirement }) => requirement === pattern);
  if (!example || CHECKS.some(({ id }) => `/${id}/`.includes(`/${pattern}/`))) return;
  throw new UsageError(
    `--only takes the IDs of checks, and "${pattern}" is a cause. One of its checks is ${example.id}; --list --json - gives the cause of each`,
  );
}
