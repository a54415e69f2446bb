// Runs single steps for one session, and holds that session's cookies and captured values.

import { errorMessage } from "../../../support/system_error.ts";
import { UsageError } from "../../../support/usage_error.ts";
import type { Alteration } from "../alteration.ts";
import type { Channel, PageRequest, Sender, SendResult } from "../http/channel.ts";
import type { Jar } from "../http/cookies.ts";
import { describeExchange, explainReply } from "../http/explain.ts";
import type { Reply } from "../http/reply.ts";
import { isSecretName } from "../http/secrets.ts";
import { type Account, type Exchange, StepError } from "../target.ts";
import { withForgedHeaders } from "./forged_request.ts";
import { ownSecretIn } from "./own_secret.ts";
import type { Scope } from "./reference_resolver.ts";
import type { StepContext } from "./schema.ts";
import { compileSelector } from "./selector.ts";
import type { CompiledCapture, CompiledFunction, CompiledRequest } from "./step.ts";
import { MissingValue } from "./template.ts";
import { AlteredReferences, rememberValues } from "./user_references.ts";

type Step = CompiledRequest | CompiledFunction;

/** What an accepted step produced. For a function, the reply is that of its last request. */
export interface StepResult extends Partial<SendResult> {
  /** What the step returned, if it is a function. */
  returned?: unknown;
}

// A captured value or a cookie of at least this length is masked as a token, whatever its name.
const MIN_TOKEN_LENGTH = 16;

/** Cookies and captured values, and the steps that change them. */
export class StepRunner implements Scope, Sender {
  /** The account. */
  readonly account: Account;
  /** Told of every exchange. */
  observe?: (exchange: Exchange) => void;
  /** How this session departs from an honest one. */
  alteration: Alteration = {};
  /** What stands in for the user's name, IDs and secrets, once the session is altered. */
  altered?: AlteredReferences;
  /** Captured values. */
  values: Record<string, unknown> = {};
  /** The cookies, where all sessions share them. */
  sharedCookies?: { jar: Jar };
  /** The ceremony's options as the server sent them, for `{{options}}` in templates. */
  options?: unknown;
  /** The credential that is being posted. */
  credential?: unknown;
  readonly #channel: Channel;
  readonly #profileCaptures: CompiledCapture[];
  #stepCaptures: CompiledCapture[] = [];
  #jar: Jar = [];
  /** The values from before the last reply. Its request may hold them, so they are masked too. */
  #previousValues: unknown[] = [];

  /** Makes a runner with no cookies. `captures` apply to every reply. */
  constructor(
    channel: Channel,
    captures: CompiledCapture[],
    account: Account,
    observe?: (exchange: Exchange) => void,
  ) {
    this.#channel = channel;
    this.#profileCaptures = captures;
    this.account = account;
    this.observe = observe;
  }

  /** Cookies. */
  get jar(): Jar {
    return this.sharedCookies?.jar ?? this.#jar;
  }

  set jar(jar: Jar) {
    if (this.sharedCookies) this.sharedCookies.jar = jar;
    else this.#jar = jar;
  }

  /** Returns an independent copy. */
  copy(): StepRunner {
    const copy = new StepRunner(this.#channel, this.#profileCaptures, this.account, this.observe);
    copy.values = { ...this.values };
    copy.sharedCookies = this.sharedCookies;
    copy.jar = this.jar;
    if (this.altered) copy.alter(this.alteration);
    return copy;
  }

  /** Adds to the session's alteration. */
  alter(changes: Alteration): void {
    this.alteration = { ...this.alteration, ...changes };
    this.altered = new AlteredReferences(this.account, this.alteration);
    this.observe = changes.observe ?? this.observe;
  }

  /** Keeps values as the account's own, so that a check can give its IDs in another session. */
  remember(values: Record<string, unknown>): void {
    const { claim, account } = this.alteration;
    if (this.observe && !claim && !account) rememberValues(this.account, values);
  }

  /**
   * Runs a step. Throws {@linkcode StepError} unless it is accepted. With `returnsRefusal`, a refused
   * request is a result, which saves wording an error that nobody reads.
   */
  async run(step: Step, returnsRefusal = false): Promise<StepResult> {
    try {
      this.altered?.enterStep(step.location.field);
      if ("call" in step) return await this.#runFunction(step);
      const result = await this.send(step);
      if (!returnsRefusal || result.kind !== "refused") this.#requireAccepted(step, result);
      return result;
    } catch (error) {
      if (error instanceof StepError) error.field ??= step.location.field;
      throw error;
    }
  }

  /** Runs steps of which the last decides, and returns its result. */
  async runToLast(steps: Step[], returnsRefusal = false): Promise<StepResult> {
    for (const step of steps.slice(0, -1)) await this.run(step);
    return await this.run(steps.at(-1)!, returnsRefusal);
  }

  #requireAccepted(step: CompiledRequest, result: SendResult): void {
    if (result.kind !== "accepted") {
      const exchange = result.exchange();
      const message = exchange.failure ?? explainReply(exchange, result.kind);
      throw new StepError(message, step.name, result.kind, exchange);
    }
    // An accepted credential must not turn into an error because its reply lacks a capture.
    if (step.postsCredential) return;
    for (const { name, optional, select } of step.captures) {
      if (optional || (select(result.reply!) ?? this.values[name]) !== undefined) continue;
      const field = step.location.at("capture", name).field;
      throw this.invalidResultError(
        step,
        result,
        `It has no value for ${field}. Check that field of the --profile`,
      );
    }
  }

  /** Sends a step's request, and returns the result even if it is not accepted. */
  send(step: CompiledRequest): Promise<SendResult> {
    this.#stepCaptures = step.captures;
    try {
      const request = step.build(this);
      return this.altered
        ? this.#sendAltered(request, step)
        : this.#channel.send(request, step, this);
    } catch (error) {
      throw this.#toStepError(step, error);
    }
  }

  /** Returns the error for a reply that looked like success but cannot be used. */
  invalidResultError(step: Step, result: StepResult, problem: string): StepError {
    const exchange = result.exchange?.();
    const source = exchange ? describeExchange(exchange) : `${step.location.field} ran`;
    return new StepError(`${source}. ${this.#mask(problem)}`, step.name, "invalid", exchange);
  }

  /** Takes the captures from a reply. */
  receive(reply: Reply): void {
    if (!this.#profileCaptures.length && !this.#stepCaptures.length) return;
    this.#previousValues = Object.values(this.values);
    for (const { name, select } of [...this.#profileCaptures, ...this.#stepCaptures]) {
      const value = select(reply);
      if (value !== undefined && value !== null) this.values[name] = value;
    }
    this.remember(this.values);
  }

  /** Returns the passwords, cookies and tokens that this session holds. */
  secrets(): string[] {
    const { name, values = {} } = this.alteration.account ?? this.account;
    const secretByName = Object.entries({ ...values, ...this.values })
      .flatMap(([key, value]) => isSecretName(key) && typeof value === "string" ? [value] : []);
    const tokens = [
      ...Object.values(this.values),
      ...this.#previousValues,
      ...this.jar.map((c) => c.value),
    ]
      .filter((value): value is string =>
        typeof value === "string" && value.length >= MIN_TOKEN_LENGTH &&
        !/^(https?:)?\//.test(value)
      );
    // The user name and the challenge may look like tokens, but a report has to show them.
    const { challenge } = Object(this.options);
    return [...secretByName, ...tokens].filter((value) => value !== name && value !== challenge);
  }

  #sendAltered(request: PageRequest, step: CompiledRequest): Promise<SendResult> {
    const { forged, expectsLockOut, onOwnSecret } = this.alteration;
    const secret = onOwnSecret &&
      ownSecretIn(request, step.runSecrets, [
        ...Object.values(this.values),
        ...this.jar.map(({ value }) => value),
      ]);
    if (secret) onOwnSecret(secret);
    const readReply = (reply: Reply) => {
      const kind = step.readReply(reply);
      // Some servers refuse everything with 500. A higher status means overload.
      return kind === "throttled" && reply.status !== 429 && reply.status <= 500 ? "refused" : kind;
    };
    return this.#channel.send(
      forged ? withForgedHeaders(request, step.targetUrl, forged) : request,
      expectsLockOut ? { ...step, readReply } : step,
      this,
    );
  }

  async #runFunction(step: CompiledFunction): Promise<StepResult> {
    let last: StepResult = {};
    const send: StepContext["send"] = async (request) => {
      last = await this.run(step.compile(request));
      const reply = last.reply!;
      const select = (selector: string) => compileSelector(selector, step.location)(reply);
      return { status: reply.status, headers: reply.headers, text: reply.text, select };
    };
    let returned: unknown;
    try {
      returned = await step.call({ ...step.context(this), send });
    } catch (error) {
      throw this.#toStepError(step, error);
    }
    this.remember(this.values);
    if (returned !== false) return { ...last, returned };
    throw new StepError(
      `${step.location.field} returned false`,
      step.name,
      "refused",
      last.exchange?.(),
    );
  }

  #toStepError(step: Step, error: unknown): StepError {
    if (error instanceof StepError) return error;
    const message = this.#mask(errorMessage(error));
    if (error instanceof MissingValue) {
      return new StepError(`${message}. Check the captures of the --profile`, step.name, "invalid");
    }
    const prefix = error instanceof UsageError ? "" : `${step.location.field} failed: `;
    return new StepError(prefix + message, step.name, "broken");
  }

  #mask(text: string): string {
    return this.#channel.settings.secrets.masker(this.secrets())(text);
  }
}
