// One ceremony in a page. The script's step runs until the page asks for a credential, waits while
// a check makes one, and then goes on.

import { setTimeout as sleep } from "node:timers/promises";
import type { Message, Reply } from "../../../fixtures/browser/messages.ts";
import { plainLine, truncate } from "../../../support/text.ts";
import { describeExchange } from "../http/explain.ts";
import { type Exchange, type Outcome, StepError } from "../target.ts";
import { Unsupported } from "../unsupported.ts";
import { ceremonyOf, type PageKnowledge, readLeniently } from "./page_knowledge.ts";
import { AUTOFILL_AFTER_MS, type StepRun } from "./step_run.ts";
import type { PageExchange } from "./traffic.ts";
import { CANCELLED } from "./visitor.ts";

/** What a ceremony needs of its session. */
export interface CeremonyHost {
  knowledge: PageKnowledge;
  /** Returns an exchange with its secrets masked, and tells the observers of it. */
  show(step: string, exchange: PageExchange): Exchange;
  /** Reads the reply to a credential. */
  read(run: StepRun, delivery: PageExchange, credential: unknown): Outcome;
}

// How long a page may be silent after its step has returned, before we stop waiting for it.
const PATIENCE_MS = 3000;
const AFTER_REFUSAL_MS = 300;
const SETTLED_MS = 40;

/** A ceremony whose page has asked for a credential. */
export class PageCeremony {
  readonly run: StepRun;
  /** The page's call. */
  message!: Message;
  /** The credential that the page was given, and the request that took it to the server. */
  sent?: { credential: unknown; delivery?: PageExchange };
  readonly #host: CeremonyHost;
  #answer?: (reply: Reply) => void;

  /** Takes the call that `run` will make. */
  constructor(run: StepRun, host: CeremonyHost) {
    this.run = run;
    this.#host = host;
    const method = run.step === "login" ? "get" : "create";
    run.visitor.onCeremony = (message) => {
      if (message.method !== method) return CANCELLED;
      // A page that tries again by itself is left waiting, as an error would make it send more.
      return new Promise((resolve) => {
        if (!this.message) [this.message, this.#answer] = [message, resolve];
      });
    };
  }

  /** Whether the page still waits for its credential. */
  get isWaiting(): boolean {
    return this.#answer !== undefined && !this.sent && !this.run.page.isClosed();
  }

  /** Waits for the page's call. Throws {@linkcode StepError} if it makes none. */
  async untilCalled(): Promise<void> {
    const { run } = this;
    const { knowledge } = this.#host;
    const refusal = () => {
      const last = run.exchanges.at(-1);
      return last?.reply && readLeniently(last.reply) !== "accepted" ? last : undefined;
    };
    const isCalled = await run.until(() => {
      const { usesAutofill } = knowledge;
      if (usesAutofill !== false) run.pickAutofill(usesAutofill ? 0 : AUTOFILL_AFTER_MS);
      return this.message !== undefined;
    }, () => knowledge.hasWorked(run.step) && refusal() ? AFTER_REFUSAL_MS : PATIENCE_MS);
    if (isCalled) {
      if (run.step === "login") knowledge.usesAutofill ??= this.message.picked === true;
      knowledge.origin ??= this.message.origins[0];
      return;
    }
    // A page may also show a refusal as an ordinary reply to its form.
    const last = refusal() ?? run.exchanges.findLast(({ method }) => method !== "GET");
    const exchange = last && this.#host.show("get-options", last);
    const isAnswered = knowledge.hasWorked(run.step) && !run.timedOut && last?.reply &&
      (last === refusal() || run.result?.status === "fulfilled");
    if (isAnswered) {
      const kind = readLeniently(last.reply!);
      const message = `The page asked for no passkey: ${describeExchange(exchange!)}`;
      throw new StepError(message, "get-options", kind === "accepted" ? "refused" : kind, exchange);
    }
    const call = `navigator.credentials.${run.step === "login" ? "get" : "create"}()`;
    const problem = `it returned, but the page never called ${call}${this.#thrownByPage(0)}`;
    throw new StepError(await run.explain(problem), "get-options", "broken");
  }

  /** Gives the page a credential. Throws {@linkcode Unsupported} if the page does not send it. */
  async answer(credential: unknown): Promise<Outcome> {
    const { run } = this;
    const { knowledge } = this.#host;
    const isFirst = !knowledge.hasWorked(run.step);
    const [exchanges, errors] = [run.exchanges.length, run.visitor.pageErrors.length];
    const sent: NonNullable<PageCeremony["sent"]> = this.sent = { credential };
    this.#answer!({ value: credential });
    const find = () => knowledge.findDelivery(run.step, run.exchanges.slice(exchanges), credential);
    await run.until(() => find() !== undefined, () => PATIENCE_MS);
    // The reply may be slow, and not missing.
    const { traffic, site } = run.visitor;
    const pending = () => knowledge.findDelivery(run.step, traffic.unanswered, credential);
    const deadline = performance.now() + site.timeoutMs;
    while (!find() && pending() && performance.now() < deadline) await sleep(SETTLED_MS);
    // Until the route is known, a request that shows the credential may follow one that might hold it.
    if (isFirst) await run.until(() => false, () => AFTER_REFUSAL_MS);
    sent.delivery = find() ?? pending();
    if (!sent.delivery) return await this.#undelivered(isFirst, errors);

    const outcome = this.#host.read(run, sent.delivery, credential);
    // A script may wait for a success that will not come.
    await run.end(outcome.kind === "accepted" ? undefined : AFTER_REFUSAL_MS);
    await run.visitor.settle(SETTLED_MS);
    const hasFailed = isFirst && outcome.kind === "accepted" && run.result?.status === "rejected";
    const reason = hasFailed && await run.explain();
    await run.abandon();
    return reason ? { kind: "broken", reason, exchange: outcome.exchange } : outcome;
  }

  async #undelivered(isFirst: boolean, errorsBefore: number): Promise<Outcome> {
    const { run } = this;
    const name = ceremonyOf(run.step) === "login" ? "login" : "registration";
    const problem = `the page did not send this ${name}${this.#thrownByPage(errorsBefore)}`;
    if (isFirst) return { kind: "broken", reason: await run.explain(problem) };
    await run.abandon();
    throw new Unsupported(`The server was not tested: ${problem}`);
  }

  #thrownByPage(since: number): string {
    const error = this.run.visitor.pageErrors.slice(since).at(-1);
    return error === undefined ? "" : ` (it threw "${plainLine(truncate(error, 160))}")`;
  }
}
