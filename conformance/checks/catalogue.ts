import { didYouMean } from "../../support/suggest.ts";
import { UsageError } from "../../support/usage_error.ts";
import type { CheckInfo } from "../report/report.ts";
import { CHALLENGE_BINDING_CHECKS } from "./challenge_binding.ts";
import { CHALLENGE_REUSE_CHECKS } from "./challenge_reuse.ts";
import { type Check, describeCheck } from "./check.ts";
import { FAULT_CHECKS } from "./faults.ts";
import { HISTORY_CHECKS } from "./history.ts";
import { MODEL_CHECK } from "./model.ts";
import { OPTIONS_CHECKS } from "./options.ts";
import { CHALLENGE_OPTIONS_CHECKS } from "./options_challenge.ts";
import { USER_OPTIONS_CHECKS } from "./options_user.ts";
import { ORIGIN_CHECKS } from "./origins.ts";
import { OWNERSHIP_CHECKS } from "./ownership.ts";
import { PRESET_CHECKS } from "./presets.ts";
import { PROPERTY_CHECKS } from "./properties.ts";
import { RECORD_CHECKS } from "./records.ts";
import { SERVER_CHECKS } from "./server.ts";
import { SESSION_CHECKS } from "./session.ts";
import { WELL_KNOWN_CHECKS } from "./well_known.ts";

const GROUPS = ["register", "login", "well-known", "server"];

const ALL: Check[] = [
  ...CHALLENGE_OPTIONS_CHECKS,
  ...USER_OPTIONS_CHECKS,
  ...OPTIONS_CHECKS,
  ...FAULT_CHECKS,
  ...CHALLENGE_REUSE_CHECKS,
  ...CHALLENGE_BINDING_CHECKS,
  ...ORIGIN_CHECKS,
  ...OWNERSHIP_CHECKS,
  ...RECORD_CHECKS,
  ...HISTORY_CHECKS,
  ...SESSION_CHECKS,
  ...PRESET_CHECKS,
  ...PROPERTY_CHECKS,
  MODEL_CHECK,
  ...SERVER_CHECKS,
  ...WELL_KNOWN_CHECKS,
];

/** Returns a check's ID without its last part. */
export function subjectOf({ id }: Pick<Check, "id">): string {
  return id.slice(0, id.lastIndexOf("/"));
}

const SUBJECTS = [...new Set(ALL.map(subjectOf))];
const rank = (check: Check) =>
  GROUPS.indexOf(check.id.split("/")[0]) * SUBJECTS.length + SUBJECTS.indexOf(subjectOf(check));

/** Every check, by ceremony and then by subject. */
export const CHECKS: readonly Check[] = ALL.toSorted((a, b) => rank(a) - rank(b));

/** Which checks to run. In a pattern `*` stands for anything; a bare prefix selects what is under it. */
export interface Filter {
  /** Patterns for the checks to run; all by default. */
  only?: string[];
  /** Patterns for the checks to leave out. */
  skip?: string[];
}

/** Returns the checks that a filter selects. Throws if a pattern, or the whole, matches nothing. */
export function filterChecks({ only = [], skip = [] }: Filter): Check[] {
  const wanted = only.length > 0 ? matching(only, "--only") : new Set(CHECKS);
  const unwanted = matching(skip, "--skip");
  const checks = CHECKS.filter((check) => wanted.has(check) && !unwanted.has(check));
  if (checks.length > 0) return checks;
  throw new UsageError("--skip leaves no check to run. --list shows their IDs.");
}

/** Describes the checks that a filter selects. */
export function selectChecks(filter: Filter = {}): CheckInfo[] {
  return filterChecks(filter).map((check) => describeCheck(check));
}

function matching(patterns: string[], flag: string): Set<Check> {
  return new Set(
    patterns.flatMap((list) => list.split(",")).flatMap((pattern) => {
      const found = CHECKS.filter(({ id }) => matches(pattern.trim().replace(/\/$/, ""), id));
      if (found.length > 0) return found;
      const known = [
        ...CHECKS.map(({ id }) => id),
        ...SUBJECTS,
        ...SUBJECTS.map((subject) => `${subject}/*`),
      ];
      throw new UsageError(
        `${flag} ${JSON.stringify(pattern)} matches no check.${
          didYouMean(pattern, known)
        } --list shows their IDs.`,
      );
    }),
  );
}

// Part by part and with no backtracking, so that no pattern is slow.
function matches(pattern: string, id: string): boolean {
  const [head, ...parts] = pattern.split("*");
  const tail = parts.pop();
  if (tail === undefined) return id === head || id.startsWith(`${head}/`);
  let at = id.startsWith(head) ? head.length : Infinity;
  for (const part of parts) {
    at = id.includes(part, at) ? id.indexOf(part, at) + part.length : Infinity;
  }
  return at + tail.length <= id.length && id.endsWith(tail);
}
