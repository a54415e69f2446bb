import type { Exchange } from "../target/target.ts";
import { failsRun, skippedEverything } from "./gate.ts";

/** A check's verdict. */
export type Status = "pass" | "fail" | "warn" | "note" | "skip" | "error";

/** How binding the spec makes a requirement. A `may` always gives `note`. */
export type Level = "must" | "should" | "may";

/** A check as the catalogue describes it. */
export interface CheckInfo {
  /** Stable, such as `login/origin/other-port`. */
  id: string;
  /** What the check does, in one line. */
  title: string;
  /** How binding the requirement is. */
  level: Level;
  /** The requirement's name. Findings that share it are reported together, with one fix. */
  cause: string;
  /** The requirement, in a sentence. */
  requirement: string;
  /** Where the spec states it: a section, or a section and step such as `7.2 step 12`. */
  step: string;
  /** A link to that place. */
  spec: string;
  /** How to meet the requirement. */
  fix: string;
  /**
   * What an attacker gains, or who is locked out. A finding is a `fail` if it has one, and otherwise
   * a `warn`, unless the run is strict.
   */
  consequence?: string;
  /** How much harm a finding can do, from 1 (little) to 5 (account takeover). */
  severity: number;
  /** The flag without which the check is skipped. */
  needs?: "--harsh" | "--expiry";
}

/** What a check found. */
export interface CheckResult extends CheckInfo {
  /** The verdict. */
  status: Status;
  /** What happened, or why the check was skipped or undecided. Can hold text from the server. */
  detail: string;
  /** For findings and errors: what was wrong with, or special about, the credential. */
  sent?: string;
  /** For findings and errors: the credential that decided the verdict, in the spec's JSON form. */
  credential?: unknown;
  /** For findings and errors: the exchanges that show it. The first one decided the verdict. */
  exchanges?: Exchange[];
  /** What the server did with the attempt, if it plainly took it or turned it away. */
  answer?: "accepted" | "refused";
  /** For a check that was decided: why some of its cases could not be made. */
  casesNotMade?: string[];
  /** For a warning that may be a takeover: what to declare in the profile, to have it decided. */
  declaration?: string;
  /** For an error: true if the fault is Passproof's own. */
  ownFault?: boolean;
  /** For a skip that the user can end: why it was skipped. `detail` is this and then `change`. */
  reason?: string;
  /** For such a skip: what to change. */
  change?: string;
  /** For a skip: the flag that would let the check run. */
  missingFlag?: CheckInfo["needs"];
  /** For a skip: the field of a profile that would let the check run. */
  missingField?: string;
  /** For a skip: true if the run's `maxAccounts` left no account for the check. */
  overMaxAccounts?: boolean;
  /** For a finding about the whole run: the ID of a check whose request showed it. */
  provokedBy?: string;
  /** The command that repeats this check. */
  repeat?: string;
  /** Whether a baseline accepts this finding, so that it does not fail the run. */
  known?: boolean;
  /** How long the check took. */
  durationMs: number;
}

/** A kind of fault that a run could not look for. */
export interface Untested {
  /** What was not tested, in a few words. */
  kind: string;
  /** The field of a profile that would open it. */
  field: string;
  /** How many checks were skipped for lack of that field. */
  checks: number;
}

/** What became of the accounts that a run created. */
export interface CleanUp {
  /** How many were deleted. */
  deleted: number;
  /** The names of those that may still be on the server. */
  left: string[];
  /** Why those were not deleted. Can hold text from the server. */
  reason?: string;
}

/** The result of a conformance run. */
export interface Report {
  /** The version of this format. */
  version: 1;
  /** The seed that fixes the cases. */
  seed: number;
  /** How many cases each property was given. */
  runs: number;
  /** Whether warnings were counted as failures. */
  strict: boolean;
  /** For a quick run: how many of the selected checks it left out. */
  quick?: { omitted: number };
  /** The most accounts that the run was allowed to create, if it had a limit. */
  maxAccounts?: number;
  /** The least severity at which a failure fails the run, if one was given. */
  failOn?: number;
  /** What was tested. */
  target: { url: string; profile: string; origin: string };
  /** When the run began, in ISO 8601. */
  startedAt: string;
  /** How long the run took. */
  durationMs: number;
  /** What the run cost the target. Every account that it made has `accountPrefix` in its name. */
  cost: { requests: number; accounts: number; accountPrefix: string };
  /** Where the run created accounts: what became of them. */
  cleanUp?: CleanUp;
  /** Where the server could not take as many checks at a time as at first: the fewest that ran. */
  loweredConcurrency?: number;
  /** Why the run could not start or finish. Checks that it never reached have status `error`. */
  error?: string;
  /** Where a baseline was given: the IDs that it accepts but that are no longer findings. */
  fixed?: string[];
  /** What the profile gives no way to test, the field that opens most checks first. */
  untested?: Untested[];
  /** Every selected check, in the catalogue's order. */
  checks: CheckResult[];
}

/**
 * Returns 2 if anything could not be tested or nothing was, else 1 for a failure that is not known
 * and not below `failOn`, else 0.
 */
export function exitCode(report: Report): 0 | 1 | 2 {
  if (report.error !== undefined || report.checks.some((c) => c.status === "error")) return 2;
  if (skippedEverything(report)) return 2;
  return report.checks.some((check) => failsRun(check, report)) ? 1 : 0;
}
