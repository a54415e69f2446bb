// The state of one visitor, and the running of single steps on it.

import { UsageError } from "../../../support/usage_error.ts";
import { describeExchange, explainReply } from "../http/explain.ts";
import type { Channel, Delivery, Sender } from "../http/channel.ts";
import type { Jar } from "../http/cookies.ts";
import type { Reply } from "../http/reply.ts";
import type { CompiledCapture, CompiledFunction, CompiledRequest, CompiledStep } from "./step.ts";
import { MissingValue } from "./template.ts";
import type { Scope } from "./vocabulary.ts";
import type { StepContext } from "./schema.ts";
import { isSecretName } from "../http/secrets.ts";
import { compileSelector } from "./selector.ts";
import { type Account, type Exchange, StepError } from "../target.ts";

/** What a step that went through gave. */
export interface StepResult extends Partial<Delivery> {
  /** What the step returned, if it is a function. */
  returned?: unknown;
}

// Captured values of this length are taken for tokens, whatever their name.
const TOKEN_LENGTH = 16;

/** Cookies and captured values, and the steps that change them. */
export class StepRunner implements Scope, Sender {
  /** The account. */
  readonly account: Account;
  /** Told of every exchange. */
  readonly observe?: (exchange: Exchange) => void;
  /** Captured values. */
  values: Record<string, unknown> = {};
  /** Cookies. */
  jar: Jar = [];
  /** The options that are being answered. */
  options?: unknown;
  /** The credential that is being posted. */
  credential?: unknown;
  readonly #channel: Channel;
  readonly #captures: CompiledCapture[];
  #stepCaptures: CompiledCapture[] = [];
  /** The values before the last reply, which its request may hold. */
  #replaced: unknown[] = [];

  /** Makes a browser with no cookies. `captures` apply to every reply. */
  constructor(
    channel: Channel,
    captures: CompiledCapture[],
    account: Account,
    observe?: (exchange: Exchange) => void,
  ) {
    this.#channel = channel;
    this.#captures = captures;
    this.account = account;
    this.observe = observe;
  }

  /** Returns an independent copy. */
  copy(): StepRunner {
    const copy = new StepRunner(this.#channel, this.#captures, this.account, this.observe);
    copy.values = { ...this.values };
    copy.jar = this.jar;
    return copy;
  }

  /** Runs a step. Throws {@linkcode StepError} unless it is accepted. */
  async run(step: CompiledStep): Promise<StepResult> {
    if ("call" in step) return await this.#call(step);
    const delivery = await this.send(step);
    if (delivery.kind !== "accepted") {
      const exchange = delivery.exchange();
      const message = exchange.failure ?? explainReply(exchange, delivery.kind);
      throw new StepError(message, step.name, delivery.kind, exchange);
    }
    if (step.spends) return delivery;
    for (const { name, optional, select } of step.captures) {
      if (optional || (select(delivery.reply!) ?? this.values[name]) !== undefined) continue;
      const field = step.place.at("capture", name).field;
      throw this.invalid(
        step,
        delivery,
        `It has no value for ${field}. Check that field of the --profile`,
      );
    }
    return delivery;
  }

  /** Sends a step's request, whatever comes of it. */
  send(step: CompiledRequest): Promise<Delivery> {
    this.#stepCaptures = step.captures;
    try {
      return this.#channel.send(step.build(this), step, this);
    } catch (error) {
      throw this.#failure(step, error);
    }
  }

  /** Returns the error for a reply that looked like success but cannot be used. */
  invalid(step: CompiledStep, result: StepResult, problem: string): StepError {
    const exchange = result.exchange?.();
    const source = exchange ? describeExchange(exchange) : `${step.place.field} ran`;
    return new StepError(`${source}. ${this.#mask(problem)}`, step.name, "invalid", exchange);
  }

  /** Takes the captures from a reply. */
  receive(reply: Reply): void {
    if (!this.#captures.length && !this.#stepCaptures.length) return;
    this.#replaced = Object.values(this.values);
    for (const { name, select } of [...this.#captures, ...this.#stepCaptures]) {
      const value = select(reply);
      if (value !== undefined && value !== null) this.values[name] = value;
    }
  }

  /** Returns the passwords, cookies and tokens that this browser holds. */
  secrets(): string[] {
    const { name, values = {} } = this.account;
    const named = Object.entries({ ...values, ...this.values })
      .flatMap(([key, value]) => isSecretName(key) && typeof value === "string" ? [value] : []);
    const tokens = [
      ...Object.values(this.values),
      ...this.#replaced,
      ...this.jar.map((c) => c.value),
    ]
      .filter((value): value is string =>
        typeof value === "string" && value.length >= TOKEN_LENGTH && !/^(https?:)?\//.test(value)
      );
    // Neither is a secret, and a report is no use without them.
    const { challenge } = Object(this.options);
    return [...named, ...tokens].filter((value) => value !== name && value !== challenge);
  }

  async #call(step: CompiledFunction): Promise<StepResult> {
    let last: StepResult = {};
    const send: StepContext["send"] = async (request) => {
      last = await this.run(step.compile(request));
      const reply = last.reply!;
      const select = (selector: string) => compileSelector(selector, step.place)(reply);
      return { status: reply.status, headers: reply.headers, text: reply.text, select };
    };
    let returned: unknown;
    try {
      returned = await step.call({ ...step.context(this), send });
    } catch (error) {
      throw this.#failure(step, error);
    }
    if (returned !== false) return { ...last, returned };
    throw new StepError(
      `${step.place.field} returned false`,
      step.name,
      "refused",
      last.exchange?.(),
    );
  }

  #failure(step: CompiledStep, error: unknown): StepError {
    if (error instanceof StepError) return error;
    const message = this.#mask(error instanceof Error ? error.message : String(error));
    if (error instanceof MissingValue) {
      return new StepError(`${message}. Check the captures of the --profile`, step.name, "invalid");
    }
    const prefix = error instanceof UsageError ? "" : `${step.place.field} failed: `;
    return new StepError(prefix + message, step.name, "broken");
  }

  #mask(text: string): string {
    return this.#channel.settings.secrets.masker(this.secrets())(text);
  }
}
