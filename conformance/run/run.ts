import { type Filter, select } from "../../support/select.ts";
import { CHECKS } from "../checks/catalogue.ts";
import { type Check, describeCheck } from "../checks/check.ts";
import { requireSuccess } from "../context/attempt.ts";
import { CheckContext } from "../context/check_context.ts";
import { RunContext } from "../context/run_context.ts";
import { probe } from "../context/probe.ts";
import { Skip, Undecided } from "../context/undecided.ts";
import { USERS_PER_CHECK } from "../context/users.ts";
import type { CheckInfo, CheckResult, Report } from "../report/report.ts";
import type { Target } from "../target/target.ts";
import { decide, undecided, type Verdict } from "./verdict.ts";

export { ACCOUNT_PREFIX } from "../context/users.ts";

/** How many cases a property draws unless it is told otherwise. */
export const DEFAULT_RUNS = 6;

const CONCURRENCY = 8;

/** What to run, and how hard. */
export interface RunOptions extends Filter {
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
  /** Is told which checks will run. */
  onStart?: (checks: CheckInfo[]) => void;
  /** Is told of each result once it is final. */
  onResult?: (result: CheckResult) => void;
}

/** Runs the selected checks. Trouble with the target goes into the report, and is not thrown. */
export async function runChecks(target: Target, options: RunOptions = {}): Promise<Report> {
  const { seed = 1, runs = DEFAULT_RUNS, strict = false, signal } = options;
  const checks = select(CHECKS, options, "check");
  const startedAt = new Date();
  const requestsBefore = target.usage.requests;
  const run = new Run(new RunContext(target, { ...options, seed, runs }), options);
  options.onStart?.(checks.map((check) => describeCheck(check)));
  const error = await Promise.race([run.all(checks), interruption(signal)]);
  run.stop();
  const unreached = new Undecided("Not run, as the run ended early");
  return {
    version: 1,
    seed,
    runs,
    strict,
    target: { url: target.url, profile: target.profile, origin: target.origin },
    startedAt: startedAt.toISOString(),
    durationMs: Date.now() - startedAt.getTime(),
    cost: {
      requests: target.usage.requests - requestsBefore,
      accounts: run.runContext.users.created,
      accountPrefix: run.runContext.users.prefix,
    },
    ...(error && { error }),
    checks: checks.map((check) =>
      run.results.get(check) ?? { ...undecided(check, unreached), durationMs: 0 }
    ),
  };
}

function interruption(signal: AbortSignal | undefined): Promise<string> {
  return new Promise((resolve) => {
    const end = () => resolve("The run was interrupted.");
    if (signal?.aborted) end();
    signal?.addEventListener("abort", end, { once: true });
  });
}

class Run {
  readonly runContext: RunContext;
  readonly results = new Map<Check, CheckResult>();
  readonly #options: RunOptions;
  #stopped = false;
  #collapse: string | undefined;

  constructor(runContext: RunContext, options: RunOptions) {
    this.runContext = runContext;
    this.#options = options;
  }

  /** Returns why the run could not start or finish, if it could not. */
  async all(checks: Check[]): Promise<string | undefined> {
    try {
      await probe(this.runContext);
    } catch (error) {
      return sentence(error);
    }
    const { concurrency, accountLimit } = this.runContext.target.traits;
    // Unless it was chosen, a target's concurrency is only the number of its accounts.
    const limit = concurrency < accountLimit ? concurrency : CONCURRENCY;
    const workers = Math.max(1, Math.min(limit, Math.floor(accountLimit / USERS_PER_CHECK)));
    // Checks that wait start first. Harsh ones go singly, so that a crash is laid at the right door.
    const usual = checks.filter(({ needs, last }) => !needs && !last);
    await this.#drain([...checks.filter(({ needs }) => needs === "--expiry"), ...usual], workers);
    await this.#singly(
      checks.filter(({ needs, last }) => needs === "--harsh" || last).sort((a, b) =>
        Number(a.last ?? 0) - Number(b.last ?? 0)
      ),
    );
    if (!this.#stopped) await new CheckContext(this.runContext, false).deleteRemainingPasskeys();
    return this.#collapse;
  }

  stop(): void {
    this.#stopped = true;
  }

  // A small server may leave checks undecided only because they come together.
  async #drain(queue: Check[], workers: number): Promise<void> {
    while (workers > 1 && queue.length > 0 && !this.#stopped) {
      const doubts = await this.#untilDoubt(queue, workers);
      if (doubts.length === 0) return;
      await this.#checkHealth(doubts[0]);
      await this.#singly(doubts);
      if (doubts.some((check) => !isDoubtful(this.results.get(check)))) {
        workers = Math.ceil(workers / 2);
      }
    }
    await this.#singly(queue);
  }

  /** Runs checks together until one is undecided, and returns those to run again. */
  async #untilDoubt(queue: Check[], workers: number): Promise<Check[]> {
    const doubts: Check[] = [];
    await Promise.all(Array.from({ length: workers }, async () => {
      for (let check; !this.#stopped && doubts.length === 0 && (check = queue.shift());) {
        const result = await this.#one(check);
        // Silence counts against a server only while the checks beside it get their answers.
        if (result?.status === "error" || doubts.length > 0 && isDoubtful(result)) {
          doubts.push(check);
        } else if (result) this.#options.onResult?.(result);
      }
    }));
    return doubts;
  }

  async #singly(checks: Check[]): Promise<void> {
    for (const check of checks) {
      const result = this.#stopped ? undefined : await this.#one(check);
      if (!result) return;
      this.#options.onResult?.(result);
      if (result.status === "error") await this.#checkHealth(check);
    }
  }

  /** Runs a check and keeps its result, unless the run was interrupted meanwhile. */
  async #one(check: Check): Promise<CheckResult | undefined> {
    const began = performance.now();
    const verdict = await this.#verdict(check);
    if (this.#options.signal?.aborted) return undefined;
    const result = { ...verdict, durationMs: Math.round(performance.now() - began) };
    this.results.set(check, result);
    return result;
  }

  async #verdict(check: Check): Promise<Verdict> {
    const { harsh, expiryMs, strict = false } = this.#options;
    const allowed = { "--harsh": harsh, "--expiry": expiryMs !== undefined };
    if (check.needs && !allowed[check.needs]) {
      return undecided(check, new Skip(`Runs only with ${check.needs}`));
    }
    return await decide(this.runContext, check, strict);
  }

  // A server that takes no honest ceremony any more would make every other check wait and fail too.
  async #checkHealth(after: Check): Promise<void> {
    if (this.#stopped) return;
    const context = new CheckContext(this.runContext, true);
    try {
      requireSuccess(await context.login(await context.userWithPasskey()));
    } catch (error) {
      this.#collapse ??=
        `The server stopped accepting honest ceremonies, at ${after.id}. ${sentence(error)} ` +
        "Look in its log for a lock-out, a rate limit, a limit on an account's passkeys, or a crash.";
      this.stop();
    }
    await context.release(true);
  }
}

function isDoubtful(result: CheckResult | undefined): boolean {
  return result?.status === "error" || result?.cause === "stay-up" && result.status !== "pass";
}

function sentence(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).replace(/\.?$/, ".");
}
