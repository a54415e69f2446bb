import { hexToBytes } from "@noble/hashes/utils.js";
import { toBase64url } from "../../authenticator/bytes.ts";
import { faultContext } from "../../authenticator/faults/context.ts";
import { credentialFor } from "../../authenticator/faults/credential.ts";
import { withOrdinarySignatures } from "../../authenticator/faults/ecdsa_signature.ts";
import type { CredentialNeeds, FaultContext } from "../../authenticator/faults/fault.ts";
import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import { runCeremony } from "../target/driver.ts";
import type { Account, Ceremony, OptionsOf, Outcome, Session, Target } from "../target/target.ts";
import {
  type Attempt,
  definedExchanges,
  describeOutcome,
  type PendingCeremony,
} from "./attempt.ts";
import type { Capabilities } from "./capabilities.ts";
import {
  assertionFor,
  offeredBy,
  ordinaryAlgorithm,
  type Passkey,
  registrationFor,
} from "./responses.ts";
import type { RunContext } from "./run_context.ts";
import { Throttled } from "./undecided.ts";
import type { User } from "./users.ts";

/** A credential, with the passkey that made it. */
export interface DeviceResponse {
  credential: unknown;
  passkey: Passkey;
}

/** Where and how a ceremony runs. */
export interface AttemptSettings {
  /** The session to use; a new one by default. */
  session?: Session;
  /** Whether a login gives no name. */
  usernameless?: boolean;
  /** Lets the reply alone say whether a login succeeded, as it must in a signed-in session. */
  skipWhoAmI?: boolean;
}

/** Sends ceremonies to the target, and finds out what they did. It keeps no accounts. */
export class Ceremonies {
  readonly runContext: RunContext;
  readonly target: Target;
  readonly capabilities: Capabilities;
  /** Whether it uses new users and keys, so that no other check can affect its result. */
  readonly isolated: boolean;
  /**
   * Whether accounts are made on demand. If not, there are only those that `--accounts` or the
   * profile gives.
   */
  readonly createsAccounts: boolean;

  constructor(runContext: RunContext, isolated: boolean) {
    this.runContext = runContext;
    this.target = runContext.target;
    this.capabilities = runContext.capabilities;
    this.isolated = isolated;
    this.createsAccounts = this.target.traits.accounts === "created";
  }

  /** Opens a session with no cookies. */
  open(account: Account): Session {
    // Only an observed session keeps the exchanges that a finding shows.
    return this.target.open(account, () => {});
  }

  /** Runs a whole ceremony. */
  async runCeremony<C extends Ceremony>(
    ceremony: C,
    user: User,
    respond: (options: OptionsOf[C]) => DeviceResponse,
    { session = this.open(user.account), usernameless, skipWhoAmI }: AttemptSettings = {},
  ): Promise<Attempt<C>> {
    let response!: DeviceResponse;
    const { started, outcome } = await runCeremony(
      session,
      ceremony,
      (options) => (response = respond(options)).credential,
      { usernameless },
    );
    return this.#toAttempt(
      { ceremony, user, session, usernameless, ...started },
      response,
      outcome,
      skipWhoAmI,
    );
  }

  /** Fetches options, for a check that does something else before it answers them. */
  async start<C extends Ceremony>(
    ceremony: C,
    user: User,
    { session = this.open(user.account), usernameless }: AttemptSettings = {},
  ): Promise<PendingCeremony<C>> {
    return {
      ceremony,
      user,
      session,
      usernameless,
      ...await session.start(ceremony, { usernameless }),
    };
  }

  /** Posts a response to a ceremony that `start` began. */
  async finish<C extends Ceremony>(
    pending: PendingCeremony<C>,
    response: DeviceResponse,
    { skipWhoAmI }: AttemptSettings = {},
  ): Promise<Attempt<C>> {
    const outcome = await pending.session.finish(pending.ceremony, response.credential);
    return this.#toAttempt(pending, response, outcome, skipWhoAmI);
  }

  /** Makes a passkey, and the registration that answers `options` with it. */
  create(
    options: OptionsOf["register"],
    needs?: CredentialNeeds,
    ...edits: RegistrationEdit[]
  ): DeviceResponse {
    const source = credentialFor(needs, {
      seed: this.runContext.nextSeed(),
      algorithm: ordinaryAlgorithm(options),
      rpId: this.#rpIdOf(options),
      userHandle: options.user?.id,
      keyFor: (algorithm) => this.isolated ? undefined : this.runContext.rsaKey("own", algorithm),
    });
    const passkey = { ...source, hasCounter: needs?.signCount !== 0 };
    const client = { origin: this.target.origin, attestation: this.capabilities.attestation };
    return { passkey, credential: registrationFor(options, passkey, client, edits) };
  }

  /** Makes the assertion that answers `options`. */
  get(options: OptionsOf["login"], passkey: Passkey, ...edits: AssertionEdit[]): DeviceResponse {
    return { passkey, credential: assertionFor(options, passkey, this.target.origin, edits) };
  }

  /** Returns what a fault may know, from the options of the ceremony that it is in. */
  faultContext(options: OptionsOf[Ceremony]): FaultContext {
    const creation = "user" in options ? options : this.capabilities.creationOptions!;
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

  async #toAttempt<C extends Ceremony>(
    pending: PendingCeremony<C>,
    response: DeviceResponse,
    outcome: Outcome,
    skipWhoAmI = false,
  ): Promise<Attempt<C>> {
    const { ceremony, session, user } = pending;
    const exchanges = definedExchanges(outcome.exchange);
    if (outcome.kind === "throttled") {
      throw new Throttled(
        outcome.reason ?? `The server is throttling (${describeOutcome(outcome)})`,
        exchanges,
      );
    }
    if (outcome.kind === "refused" && (outcome.status ?? 0) >= 500) {
      this.runContext.serverErrors.count++;
      this.runContext.serverErrors.first ??= outcome.exchange;
    }
    let succeeded = outcome.kind === "accepted";
    let { identity } = outcome;
    if (ceremony === "register" && succeeded) user.passkeys.push(response.passkey);
    if (ceremony === "login" && this.capabilities.whoAmIWorks && !skipWhoAmI) {
      const who = await session.whoAmI!();
      succeeded = who.signedIn;
      identity = who.name ?? identity;
      exchanges.push(...definedExchanges(who.exchange));
    }
    return {
      ...pending,
      ...response,
      outcome,
      succeeded,
      identity: this.capabilities.reportsAccountName ? identity : undefined,
      exchanges,
    };
  }
}
