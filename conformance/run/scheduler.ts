// Decides in what order, and how many at a time, the checks of a run are judged.

import { errorMessage } from "../../support/system_error.ts";
import type { Check } from "../checks/check.ts";
import { inCheck, withPurpose } from "../context/activity.ts";
import { AccountCapReached } from "../context/created_accounts.ts";
import { probe } from "../context/probe.ts";
import type { RunContext } from "../context/run_context.ts";
import { timedOut } from "../context/server_errors.ts";
import { exchangesOf, isOwnFault } from "../context/undecided.ts";
import { USERS_PER_CHECK } from "../context/users.ts";
import { doubtOf, mayBeOverload, needsRetryAlone } from "../judge/retry.ts";
import { describeOwnFault } from "../judge/verdict.ts";
import type { CheckResult } from "../report/report.ts";
import { withRetries } from "../target/retries.ts";
import { Concurrency } from "./concurrency.ts";
import { judgeThroughEachFlow } from "./each_flow.ts";
import { adviseOnOutage, findOutage } from "./outage.ts";
import { resultOf } from "./result.ts";
import { skipBySettings } from "./selection.ts";

const DEFAULT_CONCURRENCY = 8;
// Each check that runs beside others holds accounts of its own, which a small cap cannot spare.
const CAPPED_ACCOUNTS_PER_CHECK = 20;

/** Runs the checks of one run. */
export class Scheduler {
  /** The latest result of each check that has run. */
  readonly results: Map<Check, CheckResult> = new Map();
  /** The fewest checks that ran at a time, if the server could not take as many as at first. */
  loweredConcurrency?: number;
  readonly #run: RunContext;
  readonly #onFinal: (result: CheckResult) => void;
  #stopped = false;
  #serverDown: string | undefined;

  /** `onFinal` is told of each result that no retry will replace. */
  constructor(run: RunContext, onFinal: (result: CheckResult) => void) {
    this.#run = run;
    this.#onFinal = onFinal;
  }

  /** Runs the checks. Returns why the run could not start or finish, if it could not. */
  async runAll(checks: Check[]): Promise<string | undefined> {
    const failure = await withPurpose("probe", () => this.#probe());
    if (failure) return failure;
    const needing = (flag: Check["needs"]) =>
      checks.filter(({ needs, last }) => needs === flag && !last);
    // Checks of expiry spend their time waiting, so they start first.
    await this.#runTogether([...needing("--expiry"), ...needing(undefined)]);
    // Run these one at a time, so that we know which check crashed the server.
    await this.#runOneAtATime([...needing("--harsh"), ...checks.filter(({ last }) => last)]);
    return this.#serverDown;
  }

  /** Starts no more checks. */
  stop(): void {
    this.#stopped = true;
  }

  // Returns why the first ceremonies failed. They are repeated only if a server error was seen.
  #probe(): Promise<string | undefined> {
    const { serverErrors, settings } = this.#run;
    return withRetries(async () => {
      const before = serverErrors.seen;
      try {
        await probe(this.#run);
        return { result: undefined };
      } catch (error) {
        if (isOwnFault(error)) return { result: describeOwnFault(error) };
        if (error instanceof AccountCapReached) {
          return {
            result: `${error.message}, for the honest ceremonies that begin a run. Raise it.`,
          };
        }
        const mayPass = serverErrors.seen > before || exchangesOf(error).some(timedOut);
        return { result: asSentence(error), doubt: mayPass ? doubtOf(error) : undefined };
      }
    }, settings.signal);
  }

  /** How many checks run at a time, unless the server cannot take that many. */
  startingConcurrency(): number {
    const { concurrency, accountLimit } = this.#run.target.traits;
    // Unless `--concurrency` or the profile sets it, a target's concurrency equals its number of
    // accounts.
    const wanted = concurrency < accountLimit ? concurrency : DEFAULT_CONCURRENCY;
    const affordable = Math.min(
      accountLimit / USERS_PER_CHECK,
      this.#run.users.created.cap / CAPPED_ACCOUNTS_PER_CHECK,
    );
    return Math.max(1, Math.min(wanted, Math.floor(affordable)));
  }

  // If a check is undecided beside others but is decided alone, the server was overloaded.
  async #runTogether(queue: Check[]): Promise<void> {
    const concurrency = new Concurrency(this.startingConcurrency());
    while (queue.length > 0 && !this.#stopped) {
      const toRetry = await this.#runUntilUndecided(queue, concurrency);
      if (toRetry.length === 0) return;
      const before = concurrency.current;
      await this.#stopIfServerIsDown(toRetry[0], before);
      if (this.#serverDown) {
        return toRetry.forEach((check) => this.#onFinal(this.results.get(check)!));
      }
      await this.#runOneAtATime(toRetry);
      if (before === 1 || toRetry.every((check) => mayBeOverload(this.results.get(check)!))) {
        continue;
      }
      concurrency.lower();
      this.loweredConcurrency = Math.min(this.loweredConcurrency ?? before, concurrency.current);
      this.#run.settings.log?.(
        `The server had trouble with ${before} checks at a time, so the run goes on with ${concurrency.current}, ` +
          `and will try more later. --concurrency ${concurrency.current} avoids this.`,
      );
    }
  }

  /** Takes checks from the queue until one is undecided, and returns those to retry alone. */
  async #runUntilUndecided(queue: Check[], concurrency: Concurrency): Promise<Check[]> {
    const toRetry: Check[] = [];
    const work = async (): Promise<void> => {
      const added: Promise<void>[] = [];
      for (let check; !this.#stopped && toRetry.length === 0 && (check = queue.shift());) {
        const result = await this.#runCheck(check);
        if (!result) continue;
        if (needsRetryAlone(result, toRetry.length > 0)) toRetry.push(check);
        else this.#onFinal(result);
        const wasSent = toRetry.length === 0 && result.status !== "skip";
        if (wasSent && concurrency.rises()) added.push(work());
      }
      await Promise.all(added);
    };
    await Promise.all(Array.from({ length: concurrency.current }, work));
    return toRetry;
  }

  async #runOneAtATime(checks: Check[]): Promise<void> {
    for (const check of checks) {
      const result = this.#stopped ? undefined : await this.#runCheck(check);
      if (!result) return;
      this.#onFinal(result);
      if (result.status === "error" && !result.ownFault) await this.#stopIfServerIsDown(check);
    }
  }

  /** Runs a check and keeps its result, unless the run was interrupted meanwhile. */
  async #runCheck(check: Check): Promise<CheckResult | undefined> {
    const { settings } = this.#run;
    const began = performance.now();
    const verdict = skipBySettings(check, this.#run) ??
      await inCheck(check.id, () => judgeThroughEachFlow(check, this.#run));
    if (settings.signal?.aborted) return undefined;
    const result = resultOf(check, verdict, Math.round(performance.now() - began));
    this.results.set(check, result);
    return result;
  }

  // If a new user can no longer register and log in, every remaining check would end in `error`.
  async #stopIfServerIsDown(after: Check, concurrency = 1): Promise<void> {
    const outage = this.#stopped ? undefined : await findOutage(this.#run);
    if (!outage) return;
    // The message of a time-out advises --timeout, but this server was quick enough before.
    const hung = exchangesOf(outage.error).some(timedOut);
    this.#serverDown ??= `The server stopped accepting honest ceremonies, at ${after.id}. ` +
      `${hung ? "No reply came in time." : asSentence(outage.error)} ` +
      adviseOnOutage(this.#run, outage.error, concurrency);
    this.stop();
  }
}

function asSentence(error: unknown): string {
  return errorMessage(error).replace(/\.?$/, ".");
}
