// Runs a profile's steps in the right order for one session. ../outcome/ reads the replies.

import type { Alteration, Ending, FlowName } from "../alteration.ts";
import { flowsLike } from "../flows.ts";
import { readBytes } from "../json/encoding.ts";
import { InvalidOptions, normalizeOptions } from "../json/options.ts";
import { isVague, readWithLearnedRules } from "../outcome/read_reply.ts";
import {
  identityFromError,
  identityFromResult,
  outcomeFromError,
  signedInName,
} from "../outcome/step_results.ts";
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
import { Unsupported } from "../unsupported.ts";
import type { CompiledFlow, CompiledProfile } from "./compiled_profile.ts";
import { listCredentials, noteNewKeys } from "./credential_list.ts";
import { fetchOptions } from "./start_step.ts";
import type { CompiledStep } from "./step.ts";
import type { StepRunner } from "./step_runner.ts";

/** Sign-ups under way, so that two sessions of one account do not both run them. */
const signingUp = new WeakMap<Account, Promise<void>>();

/** For each account that a session has signed up or registered: whether it has had a passkey. */
const hasRegistered = new WeakMap<Account, boolean>();

/** A session with a server that a profile describes. */
export class ProfileSession implements Session {
  /** Marks it as Passproof's own code, and not a target that a user wrote. */
  readonly isBuiltIn = true;
  /** The account. */
  readonly account: Account;
  /** Runs the latest login's `before` steps again. */
  repeatStepsBeforeLogin?: () => Promise<void>;
  /** Signs in without a passkey. */
  signIn?: () => Promise<void>;
  /** Asks who is signed in. */
  whoAmI?: () => Promise<Identity>;
  /** Lists the account's credential IDs. */
  listCredentials?: () => Promise<string[]>;
  /** Deletes a credential. */
  deleteCredential?: (id: string) => Promise<Outcome>;
  /** Runs the second-factor login's `before` steps. */
  giveFirstFactor?: () => Promise<void>;
  /** Signs out. */
  signOut?: () => Promise<Outcome>;
  /** Deactivates the account. */
  deactivate?: () => Promise<Outcome>;
  /** Deletes the account. */
  deleteAccount?: () => Promise<Outcome>;
  readonly #profile: CompiledProfile;
  readonly #runner: StepRunner;
  #started: { [C in Ceremony]?: { flow: CompiledFlow; options: unknown } } = {};
  #prepared: boolean;
  #signedIn = false;

  /** Opens a session whose cookies and captured values `runner` holds. */
  constructor(profile: CompiledProfile, runner: StepRunner) {
    this.#profile = profile;
    this.#runner = runner;
    this.#prepared = profile.prepare.length === 0;
    this.account = runner.account;
    if (profile.usual.login.before.length) {
      this.repeatStepsBeforeLogin = () =>
        this.#runAll((this.#started.login?.flow ?? profile.usual.login).before);
    }
    if (profile.signIn.length) this.signIn = () => this.#signIn();
    if (profile.whoAmI.length) this.whoAmI = () => this.#identify(profile.whoAmI);
    if (profile.listCredentials.length) this.listCredentials = () => this.#list();
    if (profile.deleteCredential.length) this.deleteCredential = (id) => this.#delete(id);
    const secondFactor = this.#secondFactor;
    if (secondFactor) this.giveFirstFactor = () => this.#giveFirstFactor(secondFactor);
    for (const ending of ["signOut", "deactivate", "deleteAccount"] as const) {
      if (profile[ending].length) this[ending] = () => this.#end(ending);
    }
  }

  /** Changes how this session sends requests. */
  alter(changes: Alteration): void {
    this.#runner.alter(changes);
  }

  /** Runs the set-up that is due, then fetches options. */
  async start<C extends Ceremony>(
    ceremony: C,
    mode?: { usernameless?: boolean },
  ): Promise<Started<C>> {
    const { encoding } = this.#profile;
    if (!this.#prepared) await this.#prepare();
    if (ceremony === "register" && this.#mustSignIn) await this.#signIn();
    if (ceremony === "register" && !this.#profile.credentialKeys.has(this.account)) {
      await noteNewKeys(this.#runner, this.#profile);
    }
    const flow = this.#flowToStart(ceremony, mode?.usernameless);
    if (this.#runner.alteration.withoutFirstFactor) await this.#runAllButFirstFactor(flow.before);
    else if (flow.before.length) await this.#runner.runSetUp(flow.before);
    const { start } = flow;
    const { result, sent } = await fetchOptions(this.#runner, start, ceremony);
    if (this.#profile.sharedSession) this.#profile.sharedSession.latestOptions = sent;
    try {
      const options = normalizeOptions(sent, ceremony, encoding);
      this.#started[ceremony] = { flow, options: this.#runner.options = sent };
      if (ceremony === "register") this.#runner.remember({ options: sent });
      const gaveSecret = [...flow.before, start].some((step) => this.#runner.givesProof(step));
      return { options, exchange: result.observed, gaveSecret };
    } catch (error) {
      if (!(error instanceof InvalidOptions)) throw error;
      const problem =
        `These options do not parse: ${error.message}. Correct the server or the --profile`;
      throw this.#runner.invalidResultError(start, result, problem);
    }
  }

  /** Posts a credential for the latest start of that ceremony. */
  finish(ceremony: Ceremony, credential: unknown): Promise<Outcome> {
    const { sharedSession } = this.#profile;
    const isLatest = ({ options }: { options: unknown }) =>
      options === sharedSession!.latestOptions;
    if (sharedSession && !Object.values(this.#started).some(isLatest)) {
      const reason = "This needs two visitors, and here all share one cookie session";
      return Promise.reject(new Unsupported(reason));
    }
    const posted = this.#post(ceremony, credential);
    return ceremony === "login" ? posted : posted.then(async (outcome) => {
      await noteNewKeys(this.#runner, this.#profile, readBytes(Object(credential).rawId));
      return outcome;
    });
  }

  async #post(ceremony: Ceremony, credential: unknown): Promise<Outcome> {
    const runner = this.#runner;
    const { finishFlow, account = this.account, claim } = runner.alteration;
    const { flow: begun, options } = this.#started[ceremony] ?? {};
    const flow = this.#flowOf(finishFlow, ceremony) ?? begun ?? this.#flowToStart(ceremony);
    try {
      if (!this.#prepared) await this.#prepare();
      runner.options = options;
      runner.credential = credential instanceof RawBody
        ? credential
        : this.#profile.encodeCredential(credential);
      const { finish, after } = flow;
      const result = await runner.run(finish, true);
      const { reply, observed } = result;
      if ("build" in finish) {
        const { learnedRules } = this.#profile;
        const wasAccepted = result.kind === "accepted";
        if (observed && wasAccepted) learnedRules.remember(observed, finish, reply!, account);
        if (!wasAccepted || readWithLearnedRules(finish, reply!, learnedRules) === "refused") {
          return { kind: "refused", status: reply!.status, exchange: result.exchange!() };
        }
      }
      let identity = signedInName(finish, result, account.name);
      // A raw body replaces the body of `finish` only, not the bodies of the steps after it.
      if (credential instanceof RawBody) runner.credential = undefined;
      for (const step of after) {
        identity = signedInName(step, await runner.run(step), account.name) ?? identity;
      }
      if (ceremony === "login") this.#signedIn = true;
      else if (!claim && this.#addPasskey) hasRegistered.set(account, true);
      const vague = observed && identity === undefined && "build" in finish &&
        isVague(finish, reply!);
      return { kind: "accepted", status: reply?.status, identity, exchange: observed, vague };
    } catch (error) {
      return outcomeFromError(error, "post-response");
    } finally {
      runner.credential = undefined;
    }
  }

  /** Returns an independent copy of this session. */
  fork(): Session {
    const copy = new ProfileSession(this.#profile, this.#runner.copy());
    copy.#started = { ...this.#started };
    copy.#prepared = this.#prepared;
    copy.#signedIn = this.#signedIn;
    return copy;
  }

  get #mustSignIn(): boolean {
    return !this.#signedIn && !this.#runner.alteration.asIs;
  }

  get #addPasskey(): CompiledFlow | undefined {
    return this.#profile.flows.find(({ gives, needs }) =>
      gives === "passkey" && needs === "session"
    );
  }

  get #secondFactor(): CompiledFlow | undefined {
    return this.#profile.flows.find(({ needs }) => needs === "first-factor");
  }

  #flowOf(name: FlowName | undefined, ceremony: Ceremony): CompiledFlow | undefined {
    return name && flowsLike(this.#profile.flows, { ceremony }).find((flow) => flow.name === name);
  }

  #flowToStart(ceremony: Ceremony, usernameless = false): CompiledFlow {
    const { usual } = this.#profile;
    const { startFlow, account = this.account } = this.#runner.alteration;
    const chosen = this.#flowOf(startFlow, ceremony);
    if (chosen) return chosen;
    if (ceremony === "login") return (usernameless && usual.usernameless) || usual.login;
    // `register` gives a new account its first passkey. A given account is not new.
    return (hasRegistered.get(account) ?? account.exists) && this.#addPasskey || usual.register;
  }

  // The other steps still run, as they may fetch a CSRF token. If no step is known to prove anything,
  // any of them could be the first factor.
  async #runAllButFirstFactor(steps: CompiledStep[]): Promise<void> {
    const others = steps.filter((step) => !this.#runner.givesProof(step));
    const isKnown = others.length < steps.length;
    await this.#runner.runSetUp(others.filter(({ proves }) => isKnown || proves), true);
  }

  async #giveFirstFactor({ before, start }: CompiledFlow): Promise<void> {
    if (!this.#prepared) await this.#prepare();
    await this.#runAll(before.length ? before : [start]);
  }

  async #end(ending: Ending): Promise<Outcome> {
    try {
      if (!this.#prepared) await this.#prepare();
      if (ending !== "signOut" && this.#mustSignIn) await this.#signIn();
      const last = await this.#runner.runToLast(this.#profile[ending]);
      this.#signedIn = false;
      // As a page would, this forgets the tickets of a second-factor login.
      const { before = [], start } = this.#secondFactor ?? {};
      for (const step of start ? [...before, start] : []) {
        for (const { name } of "captures" in step ? step.captures : []) {
          delete this.#runner.values[name];
        }
      }
      // The server may have dropped the session that the CSRF token belongs to.
      this.#prepared = this.#profile.prepare.length === 0;
      return { kind: "accepted", status: last.reply?.status, exchange: last.observed };
    } catch (error) {
      return outcomeFromError(error, this.#profile[ending][0].name);
    }
  }

  async #runAll(steps: CompiledStep[]): Promise<void> {
    for (const step of steps) await this.#runner.run(step);
  }

  async #prepare(): Promise<void> {
    await this.#runner.runSetUp(this.#profile.prepare);
    this.#prepared = true;
  }

  /** Signs in without a passkey, or signs up if the account is not on the server yet. */
  async #signIn(): Promise<void> {
    const { account } = this;
    const { signUp, signIn } = this.#profile;
    if (!this.#prepared) await this.#prepare();
    while (signingUp.has(account)) await signingUp.get(account)!.catch(() => {});
    if (account.exists || !signUp.length) await this.#runAll(signIn);
    else {
      hasRegistered.set(account, false);
      const done = this.#runner.runSignUp(signUp).then((ran) => void (account.exists = ran));
      signingUp.set(account, done.finally(() => signingUp.delete(account)));
      await signingUp.get(account);
    }
    this.#signedIn = true;
  }

  async #identify(steps: CompiledStep[]): Promise<Identity> {
    if (!this.#prepared) await this.#prepare();
    const { account = this.account } = this.#runner.alteration;
    try {
      const result = await this.#runner.runToLast(steps, true);
      if (result.kind === "refused") return { signedIn: false, exchange: result.exchange!() };
      return identityFromResult(steps.at(-1)!, result, account.name);
    } catch (error) {
      // A step on the way gives a signed-out session nothing to go on with.
      const isDeadEnd = error instanceof StepError && error.kind === "invalid" && steps.length > 1;
      return isDeadEnd ? { signedIn: false, exchange: error.exchange } : identityFromError(error);
    }
  }

  /** Lists the credential IDs, and keeps the keys by which the server's delete request names them. */
  async #list(): Promise<string[]> {
    if (!this.#prepared) await this.#prepare();
    if (this.#mustSignIn) await this.#signIn();
    return await listCredentials(this.#runner, this.#profile);
  }

  async #delete(id: string): Promise<Outcome> {
    const { listCredentials, deleteCredential: steps } = this.#profile;
    try {
      if (!this.#prepared) await this.#prepare();
      if (this.#mustSignIn) await this.#signIn();
      if (listCredentials.length && !this.#runner.alteration.asIs) await this.#list();
      // The key may come from another session's list, when a check deletes someone else's passkey.
      const key = this.#profile.credentialKeys.get(id);
      Object.assign(this.#runner.values, { credentialId: id, credentialKey: key ?? id });
      const { reply, observed } = await this.#runner.runToLast(steps);
      return { kind: "accepted", status: reply?.status, exchange: observed };
    } catch (error) {
      return outcomeFromError(error, steps.at(-1)!.name);
    }
  }
}
