import type { Filter } from "../../support/select.ts";
import type { CheckInfo, CheckResult } from "../report/report.ts";

/** Which checks to run, and with what settings. */
export interface RunOptions extends Filter {
  /** Runs only the few checks that find most for each request. */
  quick?: boolean;
  /** The most accounts that the run may create. They are spent on the worst causes first. */
  maxAccounts?: number;
  /** Leaves the run's accounts on the server, even if the profile can delete them. */
  keepAccounts?: boolean;
  /** The least severity, from 1 to 5, at which a failure fails the run; 1 by default. */
  failOn?: number;
  /** Fixes the cases that properties draw; 1 by default. */
  seed?: number;
  /** How many cases each property draws. */
  runs?: number;
  /** Counts warnings as failures. */
  strict?: boolean;
  /** Also sends input that could exhaust a server. */
  harsh?: boolean;
  /** Also checks that a challenge has expired after this long. */
  expiryMs?: number;
  /** The seed of the test certificate authority that the target trusts. */
  authoritySeed?: string;
  /** Ends the run early. Checks that were not reached get the status `error`. */
  signal?: AbortSignal;
  /** The time that the target allows for one request. Other deadlines are multiples of it. */
  timeoutMs?: number;
  /** The longest that the run waits for a server that has stopped answering; at most 10 s. */
  retryWaitMs?: number;
  /** Is told when the run lowers its concurrency, or changes its ordinary ceremony. */
  log?: (line: string) => void;
  /** Is told which checks will run. */
  onStart?: (checks: CheckInfo[]) => void;
  /** Is told of each result once it is final. */
  onResult?: (result: CheckResult) => void;
}
