// Runs single steps for one session, and holds that session's cookies and captured values.

import { errorMessage } from "../../../support/system_error.ts";
import { UsageError } from "../../../support/usage_error.ts";
import { type Alteration, wrongSecret } from "../alteration.ts";
import type { Channel, PageRequest, Sender, SendResult } from "../http/channel.ts";
import type { Jar } from "../http/cookies.ts";
import { describeExchange, explainReply } from "../http/explain.ts";
import { Reply } from "../http/reply.ts";
import { type Account, type Exchange, StepError } from "../target.ts";
import { AlteredReferences, LeftOut } from "./altered_references.ts";
import type { CompiledProfile } from "./compiled_profile.ts";
import { withForgedHeaders } from "./forged_request.ts";
import { callFunction } from "./function_call.ts";
import type { Scope } from "./reference_resolver.ts";
import { withoutKeys } from "./run_credentials.ts";
import type { RequestStep } from "./schema.ts";
import type { CompiledCapture, CompiledFunction, CompiledRequest, CompiledStep } from "./step.ts";
import { MissingValue } from "./template.ts";

type Step = CompiledRequest | CompiledFunction;

/** What the sessions of one profile share. */
type SharedBySessions = Pick<CompiledProfile, "captures" | "userValues" | "sharedSession">;

/** What an accepted step produced. For a function, the reply is that of its last request. */
export interface StepResult extends Partial<SendResult> {
  /** What the step returned, if it is a function. */
  returned?: unknown;
}

// A captured value or a cookie of at least this length is masked as a token, whatever its name.
const MIN_TOKEN_LENGTH = 16;

/** For a `start` that is a function: which of its requests gives the options. The others are set-up. */
const OPTIONS_REQUESTS = new WeakMap<CompiledStep, number>();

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
  /** The ceremony's options as the server sent them, for `{{options}}` in templates. */
  options?: unknown;
  /** The credential that is being posted. */
  credential?: unknown;
  /** The URL of the page that it opened last. */
  page?: string;
  readonly #channel: Channel;
  readonly #shared: SharedBySessions;
  /** Stands for this session and its copies. */
  #identity: object = {};
  #step?: Step;
  #stepCaptures: CompiledCapture[] = [];
  #computedSecrets: string[] = [];
  #jar: Jar = [];
  /** The values from before the last reply. Its request may hold them, so they are masked too. */
  #previousValues: unknown[] = [];

  /** Makes a runner with no cookies. */
  constructor(
    channel: Channel,
    shared: SharedBySessions,
    account: Account,
    observe?: (exchange: Exchange) => void,
  ) {
    this.#channel = channel;
    this.#shared = shared;
    this.account = account;
    this.observe = observe;
  }

  /** Cookies. */
  get jar(): Jar {
    return this.#shared.sharedSession?.jar ?? this.#jar;
  }

  set jar(jar: Jar) {
    if (this.#shared.sharedSession) this.#shared.sharedSession.jar = jar;
    else this.#jar = jar;
  }

  /** Returns an independent copy. */
  copy(): StepRunner {
    const copy = new StepRunner(this.#channel, this.#shared, this.account, this.observe);
    copy.values = { ...this.values };
    copy.jar = this.jar;
    copy.page = this.page;
    copy.#identity = this.#identity;
    if (this.altered) copy.alter(this.alteration);
    return copy;
  }

  /** Adds to the session's alteration. */
  alter(changes: Alteration): void {
    this.alteration = { ...this.alteration, ...changes };
    this.altered = new AlteredReferences(this.account, this.alteration, this.#shared.userValues);
    this.observe = changes.observe ?? this.observe;
  }

  /** Keeps values as the account's own, so that a check can give its IDs in another session. */
  remember(values: Record<string, unknown>): void {
    const { claim, account } = this.alteration;
    if (!this.observe || claim || account) return;
    this.#shared.userValues.remember(this.account, this.#identity, values);
  }

  /** Notes that the current step's code has read a value. */
  onRead(keys: string[]): void {
    this.#shared.userValues.noteSent(this.#step?.location.field ?? "", this.#step?.proves, keys);
  }

  /** Masks a value in the exchanges of the current step. */
  onSecret(value: string): void {
    this.#computedSecrets.push(value);
  }

  /** Tells whether a step shows that the visitor has something which only an account's owner has. */
  givesProof(step: CompiledStep): boolean {
    if (step.proves) return step.proves !== "nothing";
    return this.#shared.userValues.sendsSecret(step.location.field, this.account);
  }

  /**
   * Runs a step. Throws {@linkcode StepError} unless it is accepted. With `returnsRefusal`, a refused
   * request is a result, which saves wording an error that nobody reads.
   */
  async run(step: CompiledStep, returnsRefusal = false, isSetUp = false): Promise<StepResult> {
    try {
      this.#computedSecrets = [];
      this.#enter(this.#step = step, isSetUp);
      if ("call" in step) return await this.#runFunction(step, isSetUp);
      const result = await this.send(step);
      if (!returnsRefusal || result.kind !== "refused") this.#requireAccepted(step, result);
      return result;
    } catch (error) {
      if (error instanceof StepError) error.field ??= step.location.field;
      throw error;
    }
  }

  /** Runs steps that lead to another. A stranger goes on if one is refused, as an attacker would. */
  async runSetUp(steps: CompiledStep[], goesOn = Boolean(this.alteration.stranger)): Promise<void> {
    for (const step of steps) {
      await this.run(step, false, true).catch((error) => {
        if (!goesOn || error.kind !== "refused" && error.kind !== "invalid") throw error;
      });
    }
  }

  /** Runs the steps of a sign-up. Returns false if a stranger had to leave all of them out. */
  async runSignUp(steps: CompiledStep[]): Promise<boolean> {
    let leftOut = 0;
    for (const step of steps) {
      await this.run(step, false, true).catch((error) => {
        if (!(error instanceof LeftOut)) throw error;
        leftOut++;
      });
    }
    return leftOut < steps.length;
  }

  /** Runs steps of which the last decides, and returns its result. */
  async runToLast(steps: CompiledStep[], returnsRefusal = false): Promise<StepResult> {
    if (steps.length > 1) await this.runSetUp(steps.slice(0, -1));
    return await this.run(steps.at(-1)!, returnsRefusal);
  }

  #enter(step: CompiledStep, isSetUp: boolean, proves = step.proves): void {
    const { name, location: { field } } = step;
    const isFunction = "call" in step;
    this.altered?.enterStep({ name, field, proves, isSetUp, isFunction });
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
    if (!this.#shared.captures.length && !this.#stepCaptures.length) return;
    this.#previousValues = Object.values(this.values);
    for (const { name, select } of [...this.#shared.captures, ...this.#stepCaptures]) {
      const value = select(reply);
      if (value !== undefined && value !== null) this.values[name] = value;
    }
    this.remember(this.values);
  }

  /** Returns the passwords, cookies and tokens that this session holds. */
  secrets(): string[] {
    const account = this.alteration.account ?? this.account;
    // A wrong secret differs from the right one in a single character.
    const declared = this.#shared.userValues.secretsIn(account, this.values)
      .flatMap((secret) => this.altered ? [secret, wrongSecret(secret)] : secret);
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
    return [...declared, ...this.#computedSecrets, ...tokens].filter((value) =>
      value !== account.name && value !== challenge
    );
  }

  #sendAltered(honest: PageRequest, step: CompiledRequest): Promise<SendResult> {
    const { forged, expectsLockOut } = this.alteration;
    const request = withoutKeys(
      honest,
      { givenHeaders: step.givenHeaders, fixedKeys: step.fixedKeys() },
      (name) => this.altered!.mayUse("credential", name),
    );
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

  async #runFunction(step: CompiledStep & CompiledFunction, isSetUp: boolean): Promise<StepResult> {
    let last: StepResult = {};
    const isStart = step.name === "get-options";
    const replies: string[] = [];
    const send = async (source: string | RequestStep) => {
      const written = typeof source === "string" ? { request: source } : source;
      const request = this.#withFixedKeys(step.compile(written));
      const index = replies.push("") - 1;
      const isExtra = isStart && index !== (OPTIONS_REQUESTS.get(step) ?? index);
      this.#enter(step, isSetUp, written.proves ?? step.proves);
      if (isExtra && this.altered?.leavesOut(written)) return emptyReply(request.targetUrl);
      const result = await this.send(request);
      this.#requireAccepted(request, last = result);
      replies[index] = result.reply!.text;
      return result.reply!;
    };
    const returned = await callFunction(step, this, send, this.#channel.settings.timeoutMs)
      .catch((error) => {
        // Code that works for an honest visitor may throw where an altered one is turned away.
        const isTurnedAway = this.altered &&
          (isSetUp || this.alteration.changeSecret || last.kind === "refused") &&
          !(error instanceof StepError || error instanceof UsageError);
        const failure = this.#toStepError(step, error);
        if (!isTurnedAway) throw failure;
        throw new StepError(failure.message, step.name, "refused", last.exchange?.());
      });
    if (isStart && !this.altered) {
      const index = replies.findLastIndex((text) => /challenge/i.test(text));
      OPTIONS_REQUESTS.set(step, index < 0 ? replies.length - 1 : index);
    }
    this.remember(this.values);
    if (returned !== false) return { ...last, returned };
    const message = `${step.location.field} returned false`;
    throw new StepError(message, step.name, "refused", last.exchange?.());
  }

  // All that a function sends is plain text, so a key is what it sends for every account alike.
  #withFixedKeys(request: CompiledRequest): CompiledRequest {
    if (!this.observe) return request;
    const own = Object.values(this.account.values ?? {});
    const keys = request.fixedKeys().filter(({ value }) =>
      !own.includes(value) && this.#shared.userValues.isSentForSeveral(value, this.account)
    );
    return { ...request, fixedKeys: () => keys };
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

function emptyReply(url: URL): Reply {
  return new Reply({ status: 200, headers: {}, body: "{}", setCookies: [] }, url, url.pathname);
}
