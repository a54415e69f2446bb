// One run of a script's step, which goes on by itself while its ceremony is answered from outside.

import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "playwright-core";
import { withDeadline } from "../../../support/deadline.ts";
import type { PasskeyToDelete, Script, ScriptStep, ScriptUser } from "./script.ts";
import type { PageExchange } from "./traffic.ts";
import type { Visitor } from "./visitor.ts";

/** How long a page must have been left alone before its autofill is taken to be the way in. */
export const AUTOFILL_AFTER_MS = 3000;

const POLL_MS = 10;
/** How many times the time-out of one action we wait for a step. */
const TIME_OUTS = 6;

/** A step that has been started. */
export class StepRun {
  readonly step: ScriptStep;
  readonly visitor: Visitor;
  readonly page: Page;
  /** The members of the user that the step has read. */
  readonly read: Set<string | symbol> = new Set();
  /** What it returned or threw, once it has ended. */
  result?: PromiseSettledResult<unknown>;
  /** Whether it was still running at its deadline. Its result is then a failure. */
  timedOut = false;
  readonly #ended: Promise<void>;
  readonly #script: Script;
  readonly #firstExchange: number;

  /** Starts `step` on one of the visitor's pages. */
  constructor(
    script: Script,
    step: ScriptStep,
    { visitor, page }: { visitor: Visitor; page: Page },
    user: ScriptUser,
    passkey?: PasskeyToDelete,
  ) {
    this.#script = script;
    this.step = step;
    this.visitor = visitor;
    this.page = page;
    this.#firstExchange = visitor.traffic.exchanges.length;
    if (step !== "whoAmI") visitor.autofillOfferedAt = undefined;
    const watched = new Proxy({ ...user }, {
      get: (target, key) => (this.read.add(key), Reflect.get(target, key)),
    });
    const run = async () => await script.steps[step]!(page, watched, passkey);
    this.#ended = Promise.allSettled([run()]).then(([result]) => void (this.result ??= result));
  }

  /** Waits until the step has ended, however it does: for `patienceMs`, or else to its deadline. */
  end(patienceMs?: number): Promise<void> {
    return withDeadline(this.#ended, patienceMs ?? this.#limitMs, () => {
      if (patienceMs === undefined) this.#giveUp();
    });
  }

  /** The visitor's exchanges since the step began. */
  get exchanges(): PageExchange[] {
    return this.visitor.traffic.exchanges.slice(this.#firstExchange);
  }

  /**
   * Waits until `holds()`, or until the step has thrown, or has returned and the page has then been
   * silent for `patienceMs()`. Returns whether it holds.
   */
  async until(holds: () => boolean, patienceMs: () => number): Promise<boolean> {
    const deadline = performance.now() + this.#limitMs;
    let endedAt: number | undefined;
    while (!holds() && this.result?.status !== "rejected" && !this.page.isClosed()) {
      if (performance.now() > deadline) this.#giveUp();
      if (this.result && performance.now() - (endedAt ??= performance.now()) >= patienceMs()) {
        if (holds()) break;
        await this.visitor.settle(patienceMs());
        break;
      }
      await sleep(POLL_MS);
    }
    return holds();
  }

  /** Picks a passkey from autofill, if that has been on offer for `afterMs` with nothing going on. */
  pickAutofill(afterMs: number): void {
    const { autofillOfferedAt: since, traffic } = this.visitor;
    if (since === undefined || this.step !== "login") return;
    const wait = this.result ? Math.min(afterMs, 500) : afterMs;
    if (Math.min(performance.now() - since, traffic.idleMs) < wait) return;
    this.visitor.pickAutofill();
  }

  /** Says where and why the step failed: by what it threw, or else by `problem`. */
  explain(problem = ""): Promise<string> {
    const error = this.result?.status === "rejected" ? this.result.reason : problem;
    return this.#script.explainFailure(this.step, error, this.page);
  }

  /** Ends a step that is still waiting. Only closing its page can do that. */
  async abandon(): Promise<void> {
    if (!this.result || this.timedOut) await this.page.close().catch(() => {});
  }

  get #limitMs(): number {
    return TIME_OUTS * this.visitor.site.timeoutMs;
  }

  #giveUp(): void {
    if (this.result) return;
    const reason = `it timed out, as it did not end within ${this.#limitMs / 1000} s. ` +
      "If it is only slow, raise --timeout";
    [this.result, this.timedOut] = [{ status: "rejected", reason }, true];
  }
}
