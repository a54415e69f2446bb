import { hexToBytes } from "@noble/hashes/utils.js";
import { toBase64url } from "../../authenticator/bytes.ts";
import { faultContext } from "../../authenticator/faults/context.ts";
import { credentialFor } from "../../authenticator/faults/credential.ts";
import { withOrdinarySignatures } from "../../authenticator/faults/ecdsa_signature.ts";
import type { CredentialNeeds, FaultContext } from "../../authenticator/faults/fault.ts";
import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import type { Ability } from "../target/abilities.ts";
import type { NamePlace, Operation } from "../target/alteration.ts";
import { runCeremony } from "../target/driver.ts";
import type { NamedFlow } from "../target/flows.ts";
import type { Account, Ceremony, Identity, OptionsOf, Outcome, Target } from "../target/target.ts";
import {
  type Attempt,
  definedExchanges,
  describeOutcome,
  type PendingCeremony,
} from "./attempt.ts";
import type { Capabilities, Login } from "./capabilities.ts";
import { CheckSession, type SessionHost } from "./check_session.ts";
import { Loan } from "./loan.ts";
import {
  assertionFor,
  idOf,
  offeredBy,
  ordinaryAlgorithm,
  type Passkey,
  registrationFor,
} from "./responses.ts";
import type { RunContext } from "./run_context.ts";
import { timedOut } from "./server_errors.ts";
import { sessionHost } from "./session_host.ts";
import { Throttled, unlessRefused, Untested } from "./undecided.ts";
import type { User } from "./users.ts";

/** A credential, with the passkey that made it. */
export interface DeviceResponse {
  credential: unknown;
  passkey: Passkey;
}

/** A user, and a passkey that it can log in with. */
export interface UserWithPasskey {
  user: User;
  passkey: Passkey;
}

/** Where and how a ceremony runs. */
export interface AttemptSettings {
  /** The session to use; a new one by default. */
  session?: CheckSession;
  /** Whether a login gives no name. */
  usernameless?: boolean;
  /** Lets the reply alone say whether a login succeeded, as it must in a signed-in session. */
  skipWhoAmI?: boolean;
  /** Leaves it to the caller to read the effect, as it must where that may be on another account. */
  replyOnly?: boolean;
}

/** What one try of a check runs through. */
export interface TrySettings {
  /** The login; the usual one by default. */
  login?: Login;
  /** Whether it uses new users and keys, so that no other check can affect its result. */
  isolated?: boolean;
  /** Whether an earlier try ended in `Unconfirmed`. */
  seenBefore?: boolean;
}

/** Sends ceremonies to the target, and finds out what they did. */
export class Ceremonies {
  readonly runContext: RunContext;
  readonly target: Target;
  readonly capabilities: Capabilities;
  /** Whether it uses new users and keys, so that no other check can affect its result. */
  readonly isolated: boolean;
  /** Whether an earlier try of this check ended in `Unconfirmed`. */
  readonly seenBefore: boolean;
  /**
   * Whether accounts are made on demand. If not, there are only those that `--accounts` or the
   * profile gives.
   */
  readonly createsAccounts: boolean;
  /** The login that it runs through. */
  readonly flow: NamedFlow;
  /** What it has borrowed. Only the judge and the probe use this. */
  readonly loan: Loan = new Loan();
  readonly host: SessionHost;

  constructor(run: RunContext, settings: TrySettings = {}) {
    const { login = run.logins[0], isolated = false, seenBefore = false } = settings;
    this.runContext = run;
    this.flow = login.flow;
    this.target = login.target;
    this.capabilities = login.capabilities;
    this.isolated = isolated;
    this.seenBefore = seenBefore;
    this.createsAccounts = this.target.traits.accounts === "created";
    this.host = sessionHost(run, this.capabilities, this.loan);
  }

  /** Tells whether the target can do something. */
  can(ability: Ability): boolean {
    return this.runContext.can(ability, this.target);
  }

  /** Returns the places where an operation says who the user is. */
  placesOf(operation: Operation): NamePlace[] {
    return this.target.operations?.[operation] ?? [];
  }

  /** Opens a session with no cookies. Another login's `target` makes it take that flow. */
  open(account: Account, target: Target = this.target): CheckSession {
    // Only an observed session keeps the exchanges that a finding shows.
    return new CheckSession(target.open(account, () => {}), this.host);
  }

  /**
   * Reads who a session is signed in as. Undefined if who-am-I cannot tell that, or, unless
   * `evenMidLogin`, if it also lets in a visitor who has only begun a login.
   */
  async whoIsSignedIn(session: CheckSession, evenMidLogin = false): Promise<Identity | undefined> {
    const { whoAmIProblem, whoAmIWorks } = this.capabilities;
    if (evenMidLogin ? whoAmIProblem : !whoAmIWorks) return undefined;
    const { claim, stranger } = session.alteration;
    const asker = claim || stranger
      ? session.fork().alter({ claim: undefined, stranger: undefined })
      : session;
    return await asker.whoAmI();
  }

  /** Runs a whole ceremony. */
  async runCeremony<C extends Ceremony>(
    ceremony: C,
    user: User,
    respond: (options: OptionsOf[C]) => DeviceResponse,
    settings: AttemptSettings = {},
  ): Promise<Attempt<C>> {
    const { session = this.open(user.account), usernameless = this.flow.usernameless } = settings;
    const reading = await this.#howToRead(ceremony, session, settings);
    let response!: DeviceResponse;
    const { started, outcome } = await runCeremony(
      session,
      ceremony,
      (options) => (response = respond(options)).credential,
      { usernameless },
    );
    const pending = { ceremony, user, session, usernameless, ...started };
    return this.#toAttempt(pending, response, outcome, reading);
  }

  /** Runs a login, in a new session unless the settings give one. */
  login(
    { user, passkey }: UserWithPasskey,
    settings?: AttemptSettings,
    ...edits: AssertionEdit[]
  ): Promise<Attempt<"login">> {
    const send = () =>
      this.runCeremony("login", user, (options) => this.get(options, passkey, ...edits), settings);
    // An edit may set the counter, which a repeat could not use again.
    return edits.length > 0 ? send() : this.retryTransientError(send);
  }

  /** Runs a login for a passkey that the server may not have. Undefined if it gives no options. */
  tryLogin(
    owner: UserWithPasskey,
    settings?: AttemptSettings,
    ...edits: AssertionEdit[]
  ): Promise<Attempt<"login"> | undefined> {
    return unlessRefused(this.login(owner, settings, ...edits));
  }

  /** Runs a login to an account that may be closed, and does not wait if it is called locked. */
  loginIfOpen(owner: UserWithPasskey, settings?: AttemptSettings): Promise<Attempt<"login">> {
    const session = this.open(owner.user.account).alterIfPossible({ expectsLockOut: true });
    return this.login(owner, { session, ...settings });
  }

  /** Makes an attempt that is safe to repeat, and repeats it after a server error. */
  retryTransientError<A extends Attempt>(send: () => Promise<A>): Promise<A> {
    return this.runContext.serverErrors.repeat(
      send,
      ({ outcome }) => timedOut(outcome.exchange) ? undefined : outcome,
    );
  }

  /** Fetches options, for a check that does something else before it answers them. */
  async start<C extends Ceremony>(
    ceremony: C,
    user: User,
    settings: AttemptSettings = {},
  ): Promise<PendingCeremony<C>> {
    const { session = this.open(user.account), usernameless = this.flow.usernameless } = settings;
    const started = await session.start(ceremony, { usernameless });
    return { ceremony, user, session, usernameless, ...started };
  }

  /** Posts a response to a ceremony that `start` began. */
  async finish<C extends Ceremony>(
    pending: PendingCeremony<C>,
    response: DeviceResponse,
    settings: AttemptSettings = {},
  ): Promise<Attempt<C>> {
    const reading = await this.#howToRead(pending.ceremony, pending.session, settings);
    const outcome = await pending.session.finish(pending.ceremony, response.credential);
    return this.#toAttempt(pending, response, outcome, reading);
  }

  /** Makes a passkey, and the registration that answers `options` with it. */
  create(
    options: OptionsOf["register"],
    needs?: CredentialNeeds,
    ...edits: RegistrationEdit[]
  ): DeviceResponse {
    const { variation, attestation } = this.capabilities;
    const allNeeds = { ...variation?.needs, ...needs };
    const source = credentialFor(allNeeds, {
      seed: this.runContext.nextSeed(),
      algorithm: ordinaryAlgorithm(options),
      rpId: this.#rpIdOf(options),
      userHandle: options.user?.id,
      keyFor: (algorithm) => this.isolated ? undefined : this.runContext.rsaKey("own", algorithm),
    });
    const passkey = { ...source, hasCounter: allNeeds.signCount !== 0, needs };
    const client = { origin: this.target.origin, attestation };
    if (variation?.register) edits.unshift(variation.register);
    const credential = registrationFor(options, passkey, client, edits);
    this.runContext.users.created.passkeyOf.set(Object(credential), passkey);
    return { passkey, credential };
  }

  /** Makes the assertion that answers `options`. */
  get(options: OptionsOf["login"], passkey: Passkey, ...edits: AssertionEdit[]): DeviceResponse {
    if (this.capabilities.variation?.login) edits.unshift(this.capabilities.variation.login);
    return { passkey, credential: assertionFor(options, passkey, this.target.origin, edits) };
  }

  /** Returns what a fault may know, from the options of the ceremony that it is in. */
  faultContext(options: OptionsOf[Ceremony]): FaultContext {
    const creation = "user" in options ? options : this.capabilities.creationOptions;
    const verification = "user" in options ? options.authenticatorSelection : options;
    const { topOrigins, conditionalCreate } = this.target.traits;
    const seed = this.runContext.nextSeed();
    return faultContext({
      seed,
      origin: this.target.origin,
      rpId: this.#rpIdOf(creation),
      offered: offeredBy(creation),
      requiresUserVerification: verification?.userVerification === "required",
      extensions: Object.keys(options.extensions ?? {}),
      otherOrigins: this.otherOrigins(),
      topOrigins,
      conditionalCreate,
      authoritySeed: this.runContext.settings.authoritySeed,
      otherKey: (algorithm) =>
        this.runContext.rsaKey("other", algorithm) ??
          withOrdinarySignatures(algorithm.deriveKey(seed)),
    });
  }

  /**
   * Returns the origins that the profile expects beside the main one, including its Android apps'.
   */
  otherOrigins(): string[] {
    const { otherOrigins, relatedOrigins, androidApps } = this.target.traits;
    const apps = androidApps.map(({ fingerprint }) =>
      `android:apk-key-hash:${toBase64url(hexToBytes(fingerprint.replaceAll(":", "")))}`
    );
    return [...new Set([...otherOrigins, ...relatedOrigins, ...apps])];
  }

  #rpIdOf(options: OptionsOf["register"]): string {
    const { origin, url } = this.target;
    return options.rp?.id ?? new URL(/^https?:/.test(origin) ? origin : url).hostname;
  }

  async #howToRead(
    ceremony: Ceremony,
    session: CheckSession,
    { skipWhoAmI, replyOnly }: AttemptSettings,
  ): Promise<"reply" | "effect"> {
    if (replyOnly) return "reply";
    if (ceremony === "register" || !skipWhoAmI) return "effect";
    if (this.capabilities.replyTells.login) return "reply";
    if ((await this.whoIsSignedIn(session))?.signedIn) throw repliesAlike("login");
    return "effect";
  }

  async #toAttempt<C extends Ceremony>(
    pending: PendingCeremony<C>,
    response: DeviceResponse,
    outcome: Outcome,
    reading: "reply" | "effect",
  ): Promise<Attempt<C>> {
    const { ceremony, session, user } = pending;
    const { namesAccount, replyTells } = this.capabilities;
    const exchanges = definedExchanges(outcome.exchange);
    if (outcome.kind === "throttled") {
      this.loan.doubt();
      throw new Throttled(
        outcome.reason ?? `The server is throttling (${describeOutcome(outcome)})`,
        exchanges,
      );
    }
    this.runContext.serverErrors.count(outcome);
    if (ceremony === "register" && outcome.kind === "accepted" && reading === "effect") {
      // Where a refusal has the same reply, only a login with the passkey shows which it was.
      const stored = replyTells.register || await this.#isStored({ user, ...response });
      if (stored) user.passkeys.push(response.passkey);
      else outcome = { ...outcome, kind: "refused" };
    }
    if (ceremony === "register" && this.runContext.serverErrors.mayBeTransient(outcome)) {
      (user.maybeStored ??= []).push(response.passkey);
    }
    // The password alone may rightly sign in to an account that has no passkey.
    const mayLackPasskey = pending.gaveSecret && !user.ordinaryPasskey;
    const trustsRefusal = mayLackPasskey && replyTells.login && outcome.kind !== "accepted";
    const asks = ceremony === "login" && reading === "effect" && !trustsRefusal;
    const who = asks ? await this.whoIsSignedIn(session) : undefined;
    const succeeded = who?.signedIn ?? outcome.kind === "accepted";
    if (ceremony === "login" && !(succeeded && outcome.kind === "accepted")) this.loan.doubt();
    else if (ceremony === "login" && (who || replyTells.login)) user.mayBeLocked = false;
    return {
      ...pending,
      ...response,
      outcome,
      succeeded,
      identity: (namesAccount.whoAmI ? who?.name : undefined) ??
        (namesAccount.reply ? outcome.identity : undefined),
      reportedIdentity: who?.name ?? outcome.identity,
      exchanges: [...exchanges, ...definedExchanges(who?.exchange)],
    };
  }

  async #isStored(owner: UserWithPasskey): Promise<boolean> {
    const login = await this.tryLogin(owner);
    return login !== undefined && (login.succeeded || lists(login.options, owner.passkey));
  }
}

/** Tells whether login options list this passkey. */
export function lists({ allowCredentials }: OptionsOf["login"], passkey: Passkey): boolean {
  return allowCredentials?.some(({ id }) => id === idOf(passkey)) ?? false;
}

/** Returns the skip for a check that only the reply could decide, where the reply shows nothing. */
export function repliesAlike(ceremony: Ceremony): Untested {
  const name = ceremony === "login" ? "login" : "registration";
  return new Untested(
    `The server answers a refused ${name} as it does an accepted one, and here no effect shows which it was`,
    { change: 'An "accepted" condition that tells the two replies apart would decide this' },
  );
}
