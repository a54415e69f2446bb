// Decides in what order, and how many at a time, the checks of a run are judged.

import { errorMessage } from "../../support/system_error.ts";
import type { Check } from "../checks/check.ts";
import { requireSuccess } from "../context/attempt.ts";
import { CheckContext } from "../context/check_context.ts";
import { probe } from "../context/probe.ts";
import type { RunContext } from "../context/run_context.ts";
import { Skip } from "../context/undecided.ts";
import { USERS_PER_CHECK } from "../context/users.ts";
import { judgeCheck } from "../judge/judge.ts";
import { mayBeOverload, needsRetryAlone } from "../judge/retry.ts";
import { verdictOfError } from "../judge/verdict.ts";
import type { CheckResult } from "../report/report.ts";
import { resultOf } from "./result.ts";

const DEFAULT_CONCURRENCY = 8;

/** Runs the checks of one run. */
export class Scheduler {
  /** The latest result of each check that has run. */
  readonly results: Map<Check, CheckResult> = new Map();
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
    try {
      await probe(this.#run);
    } catch (error) {
      return asSentence(error);
    }
    const needing = (flag: Check["needs"]) =>
      checks.filter(({ needs, last }) => needs === flag && !last);
    // Checks of expiry spend their time waiting, so they start first.
    await this.#runTogether([...needing("--expiry"), ...needing(undefined)]);
    // Run these one at a time, so that we know which check crashed the server.
    await this.#runOneAtATime([...needing("--harsh"), ...checks.filter(({ last }) => last)]);
    if (!this.#stopped) await new CheckContext(this.#run, false).deleteRemainingPasskeys();
    return this.#serverDown;
  }

  /** Starts no more checks. */
  stop(): void {
    this.#stopped = true;
  }

  #startingConcurrency(): number {
    const { concurrency, accountLimit } = this.#run.target.traits;
    // Unless `--concurrency` or the profile sets it, a target's concurrency equals its number of
    // accounts.
    const wanted = concurrency < accountLimit ? concurrency : DEFAULT_CONCURRENCY;
    return Math.max(1, Math.min(wanted, Math.floor(accountLimit / USERS_PER_CHECK)));
  }

  // If a check is undecided beside others but is decided alone, the server was overloaded, so the
  // concurrency is halved.
  async #runTogether(queue: Check[]): Promise<void> {
    let concurrency = this.#startingConcurrency();
    while (concurrency > 1 && queue.length > 0 && !this.#stopped) {
      const toRetry = await this.#runUntilUndecided(queue, concurrency);
      if (toRetry.length === 0) return;
      await this.#stopIfServerIsDown(toRetry[0]);
      await this.#runOneAtATime(toRetry);
      if (toRetry.some((check) => !mayBeOverload(this.results.get(check)!))) {
        concurrency = Math.ceil(concurrency / 2);
      }
    }
    await this.#runOneAtATime(queue);
  }

  /** Takes checks from the queue until one is undecided, and returns those to retry alone. */
  async #runUntilUndecided(queue: Check[], concurrency: number): Promise<Check[]> {
    const toRetry: Check[] = [];
    await Promise.all(Array.from({ length: concurrency }, async () => {
      for (let check; !this.#stopped && toRetry.length === 0 && (check = queue.shift());) {
        const result = await this.#runCheck(check);
        if (!result) continue;
        if (needsRetryAlone(result, toRetry.length > 0)) toRetry.push(check);
        else this.#onFinal(result);
      }
    }));
    return toRetry;
  }

  async #runOneAtATime(checks: Check[]): Promise<void> {
    for (const check of checks) {
      const result = this.#stopped ? undefined : await this.#runCheck(check);
      if (!result) return;
      this.#onFinal(result);
      if (result.status === "error") await this.#stopIfServerIsDown(check);
    }
  }

  /** Runs a check and keeps its result, unless the run was interrupted meanwhile. */
  async #runCheck(check: Check): Promise<CheckResult | undefined> {
    const { settings } = this.#run;
    const given = { "--harsh": settings.harsh, "--expiry": settings.expiryMs !== undefined };
    const began = performance.now();
    const verdict =
      await (check.needs && !given[check.needs]
        ? verdictOfError(check.requirement, new Skip(`Runs only with ${check.needs}`))
        : judgeCheck(check, (isolated) => new CheckContext(this.#run, isolated), settings));
    if (settings.signal?.aborted) return undefined;
    const result = resultOf(check, verdict, Math.round(performance.now() - began));
    this.results.set(check, result);
    return result;
  }

  // If a new user can no longer register and log in, every remaining check would end in `error`.
  async #stopIfServerIsDown(after: Check): Promise<void> {
    if (this.#stopped) return;
    const context = new CheckContext(this.#run, true);
    try {
      requireSuccess(await context.login(await context.userWithPasskey()));
    } catch (error) {
      this.#serverDown ??=
        `The server stopped accepting honest ceremonies, at ${after.id}. ${asSentence(error)} ` +
        "Look in its log for a lock-out, a rate limit, a limit on an account's passkeys, or a crash.";
      this.stop();
    }
    await context.releaseUsers({ reusable: true });
  }
}

function asSentence(error: unknown): string {
  return errorMessage(error).replace(/\.?$/, ".");
}
