// Interprets a plan for one visitor: which steps are due, and what their replies mean.

import type { StepResult, StepRunner } from "./step_runner.ts";
import { readBytes } from "../json/encoding.ts";
import { advise, explainReply } from "../http/explain.ts";
import type { Reply } from "../http/reply.ts";
import { asText, isRecord, unwrap } from "../json/values.ts";
import { findOptions, InvalidOptions, normalizeOptions } from "../json/options.ts";
import type { CompiledFlow, CompiledProfile } from "./compiled_profile.ts";
import { looksAccepted, looksRefused, looksThrottled } from "../outcome/refusal_heuristics.ts";
import type { CompiledStep } from "./step.ts";
import {
  type Account,
  type Ceremony,
  type Identity,
  type Outcome,
  RawBody,
  type Session,
  type Started,
  StepError,
} from "../target.ts";

/** Sign-ups under way, so that two sessions of one account do not both run them. */
const signingUp = new WeakMap<Account, Promise<void>>();

/** A session with a server that a profile describes. */
export class ProfileSession implements Session {
  /** The account. */
  readonly account: Account;
  /** Asks who is signed in. */
  whoAmI?: () => Promise<Identity>;
  /** Lists the account's credential IDs. */
  listCredentials?: () => Promise<string[]>;
  /** Deletes a credential. */
  deleteCredential?: (id: string) => Promise<Outcome>;
  readonly #plan: CompiledProfile;
  readonly #browser: StepRunner;
  #started: { [C in Ceremony]?: { flow: CompiledFlow; options: unknown } } = {};
  #prepared: boolean;
  #signedIn = false;

  /** Opens a session in `browser`. */
  constructor(plan: CompiledProfile, browser: StepRunner) {
    this.#plan = plan;
    this.#browser = browser;
    this.#prepared = plan.prepare.length === 0;
    this.account = browser.account;
    const { whoAmI, listCredentials, deleteCredential } = plan.extras;
    if (whoAmI) this.whoAmI = () => this.#identify(whoAmI);
    if (listCredentials) {
      this.listCredentials = async () => [...(await this.#list(listCredentials)).keys()];
    }
    if (deleteCredential) this.deleteCredential = (id) => this.#delete(deleteCredential, id);
  }

  /** Runs the set-up that is due, then fetches options. */
  async start<C extends Ceremony>(
    ceremony: C,
    mode?: { usernameless?: boolean },
  ): Promise<Started<C>> {
    const { flows, encoding } = this.#plan;
    const flow = (ceremony === "login" && mode?.usernameless && flows.usernameless) ||
      flows[ceremony];
    if (!this.#prepared) await this.#prepare();
    if (ceremony === "register" && !this.#signedIn) await this.#signIn();
    if (flow.before.length) await this.#runAll(flow.before);
    const { start } = flow;
    const result = await this.#browser.run(start);
    const selected = "call" in start
      ? result.returned
      : start.select.options
      ? start.select.options(result.reply!)
      : result.reply!.json;
    const sent = findOptions(selected, ceremony)?.value ??
      unwrap("call" in start || start.select.options ? selected : undefined);
    if (!isRecord(sent)) throw this.#noOptions(start, result);
    try {
      const options = normalizeOptions(sent, ceremony, encoding);
      this.#started[ceremony] = { flow, options: this.#browser.options = sent };
      return { options, exchange: result.observed };
    } catch (error) {
      if (!(error instanceof InvalidOptions)) throw error;
      const problem =
        `These options do not parse: ${error.message}. Correct the server or the --profile`;
      throw this.#browser.invalid(start, result, problem);
    }
  }

  /** Posts a credential for the latest start of that ceremony. */
  async finish(ceremony: Ceremony, credential: unknown): Promise<Outcome> {
    const { flow = this.#plan.flows[ceremony], options } = this.#started[ceremony] ?? {};
    const browser = this.#browser;
    try {
      if (!this.#prepared) await this.#prepare();
      browser.options = options;
      browser.credential = credential instanceof RawBody
        ? credential
        : this.#plan.encode(credential);
      const result = await browser.run(flow.finish);
      const { reply, observed } = result;
      if ("build" in flow.finish) {
        const { learnedRules: successes } = this.#plan;
        if (observed) successes.remember(observed, flow.finish, reply!, this.account);
        if (!successes.admits(flow.finish, reply!)) {
          return { kind: "refused", status: reply!.status, exchange: result.exchange!() };
        }
      }
      let identity = this.#identityIn(flow.finish, result);
      if (credential instanceof RawBody) browser.credential = undefined;
      for (const step of flow.after) {
        identity = this.#identityIn(step, await browser.run(step)) ?? identity;
      }
      if (ceremony === "login") this.#signedIn = true;
      const vague = observed && identity === undefined && this.#isVague(flow.finish, reply!);
      return { kind: "accepted", status: reply?.status, identity, exchange: observed, vague };
    } catch (error) {
      return outcomeOf(error, "post-response");
    } finally {
      browser.credential = undefined;
    }
  }

  /** Returns an independent copy of this session. */
  fork(): Session {
    const copy = new ProfileSession(this.#plan, this.#browser.copy());
    copy.#started = { ...this.#started };
    copy.#prepared = this.#prepared;
    copy.#signedIn = this.#signedIn;
    return copy;
  }

  async #runAll(steps: CompiledStep[]): Promise<void> {
    for (const step of steps) await this.#browser.run(step);
  }

  async #prepare(): Promise<void> {
    await this.#runAll(this.#plan.prepare);
    this.#prepared = true;
  }

  async #signIn(): Promise<void> {
    const { account } = this;
    const { signUp, signIn } = this.#plan;
    if (!this.#prepared) await this.#prepare();
    while (signingUp.has(account)) await signingUp.get(account)!.catch(() => {});
    if (account.exists || !signUp.length) await this.#runAll(signIn);
    else {
      const done = this.#runAll(signUp).then(() => void (account.exists = true));
      signingUp.set(account, done.finally(() => signingUp.delete(account)));
      await signingUp.get(account);
    }
    this.#signedIn = true;
  }

  // A recording of one redirect for both outcomes gives a rule too.
  #isVague(step: CompiledStep, reply: Reply): boolean {
    if ("call" in step || (step.knowsSuccess && reply.location === undefined)) return false;
    return !looksAccepted(reply) && !reply.text.includes(this.account.name) &&
      !/token|jwt/i.test(isRecord(reply.json) ? Object.keys(reply.json).join() : "");
  }

  #noOptions(step: CompiledStep, result: StepResult): StepError {
    const exchange = result.exchange?.();
    const { reply } = result;
    if (reply && (looksRefused(reply, true) || looksThrottled(reply))) {
      const kind = looksThrottled(reply) ? "throttled" : "refused";
      return new StepError(explainReply(exchange!, kind), step.name, kind, exchange);
    }
    const advice = exchange ? `. ${advise(exchange, "refused")}` : "";
    return this.#browser.invalid(step, result, `That holds no WebAuthn options${advice}`);
  }

  #identityIn(step: CompiledStep, { reply, returned }: StepResult): string | undefined {
    const found = "call" in step ? Object(returned).identity : step.select.identity?.(reply!);
    if (found === undefined || found === null || found === "") return undefined;
    // Servers fold the case of names, above all of email addresses.
    const name = asText(found);
    return name.toLowerCase() === this.account.name.toLowerCase() ? this.account.name : name;
  }

  async #identify(step: CompiledStep): Promise<Identity> {
    if (!this.#prepared) await this.#prepare();
    try {
      const result = await this.#browser.run(step);
      const name = this.#identityIn(step, result);
      const signedIn = name !== undefined || "call" in step || !step.select.identity;
      return { signedIn, name, exchange: result.observed };
    } catch (error) {
      // With no token to send, there is nobody to ask about.
      const denied = error instanceof StepError &&
        (error.kind === "refused" || (error.kind === "invalid" && !error.exchange));
      if (!denied) throw error;
      return { signedIn: false, exchange: error.exchange };
    }
  }

  /** Returns the server's key for each credential ID. */
  async #list(step: CompiledStep): Promise<Map<string, unknown>> {
    if (!this.#signedIn) await this.#signIn();
    const result = await this.#browser.run(step);
    const ids = "call" in step ? result.returned : step.select.ids!(result.reply!);
    const keys = "call" in step ? undefined : step.select.keys?.(result.reply!);
    const read = Array.isArray(ids) ? ids.map(readBytes) : [undefined];
    if (read.includes(undefined)) {
      const problem =
        "That is not a list of credential IDs. Check listCredentials.ids in the --profile";
      throw this.#browser.invalid(step, result, problem);
    }
    return new Map(read.map((id, i) => [id!, Object(keys ?? ids)[i]]));
  }

  async #delete(step: CompiledStep, id: string): Promise<Outcome> {
    const { listCredentials } = this.#plan.extras;
    try {
      if (!this.#signedIn) await this.#signIn();
      const key = listCredentials && (await this.#list(listCredentials)).get(id);
      Object.assign(this.#browser.values, { credentialId: id, credentialKey: key ?? id });
      const { reply, observed } = await this.#browser.run(step);
      return { kind: "accepted", status: reply?.status, exchange: observed };
    } catch (error) {
      return outcomeOf(error, step.name);
    }
  }
}

/** Only a refusal of the step itself is one: a refused set-up has judged nothing. */
function outcomeOf(error: unknown, step: string): Outcome {
  if (!(error instanceof StepError)) throw error;
  const { exchange, message } = error;
  const status = exchange?.reply?.status;
  if (error.kind === "refused" && error.step === step) return { kind: "refused", status, exchange };
  return {
    kind: error.kind === "throttled" ? "throttled" : "broken",
    status,
    exchange,
    reason: message,
  };
}
