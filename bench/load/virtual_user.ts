// Performs valid ceremonies through the shared driver, and times their steps.

import { selfAttestation } from "../../authenticator/attestation/self.ts";
import { randomBytes } from "../../authenticator/crypto/seed.ts";
import {
  type CredentialSource,
  draftAssertion,
  draftRegistration,
} from "../../authenticator/draft.ts";
import { completeAssertion, completeRegistration } from "../../authenticator/response.ts";
import { ACCOUNT_PREFIX } from "../../conformance/target/accounts/account.ts";
import { runCeremony } from "../../conformance/target/driver.ts";
import type { Account, Ceremony, OptionsOf, Target } from "../../conformance/target/target.ts";
import { type CeremonyRecord, type Scenario, STEPS } from "./ceremony_record.ts";
import { failureOfError, failureOfOutcome } from "./failure.ts";
import type { KeyDeriver } from "./key_deriver.ts";
import type { Clock } from "./loops.ts";

/** An account with one passkey, as a pool stores it. */
export interface PooledUser {
  /** What the credential ID and the key are derived from. */
  label: string;
  name: string;
  /** As base64url. */
  userHandle: string;
  /** The COSE name of the passkey's algorithm. */
  algorithm: string;
  /** The account's other values, such as its password. */
  values?: Record<string, string>;
}

/** How users treat a conditional (autofill) login. */
export interface AutofillBehaviour {
  /** The share, from 0 to 1, who leave without choosing a passkey. */
  abandonShare: number;
  /** How long the others take to choose. */
  autofillDelayMs: number;
}

/** Returns the behaviour that `--abandon` and `--autofill-delay` give, with their defaults. */
export function autofillBehaviour(abandonPercent = 50, autofillDelayMs = 1000): AutofillBehaviour {
  return { abandonShare: abandonPercent / 100, autofillDelayMs };
}

type Keys = Pick<CredentialSource, "id" | "key">;

/**
 * Deriving a user's keys is a twentieth of a login, so those of a small pool are kept. A larger pool
 * keeps none: if V8 saw some last, it would leave all the others to its rare full collections.
 */
const MAX_KEPT_KEYS = 5000;
const ABANDONED = Symbol("abandoned");
const ES256_AND_RS256 = [-7, -257];

/**
 * Plays the user's and the browser's part in a ceremony. One instance serves all the accounts of a
 * worker, concurrently: each ceremony is a new browser session, with no cookies.
 */
export class VirtualUser {
  readonly #target: Target;
  readonly #keyDeriver: KeyDeriver;
  readonly #autofill: AutofillBehaviour;
  readonly #clock: Clock;
  readonly #host: string;
  // Random, so that no other worker, machine or run makes the same names or keys.
  readonly #prefix = ACCOUNT_PREFIX +
    Array.from(randomBytes(8), (byte) => (byte % 36).toString(36)).join("");
  readonly #keptKeys?: Map<string, Keys>;
  #labelCount = 0;
  #abandonsDue = 0;

  /** `poolSize` is how many users will log in. */
  constructor(
    target: Target,
    keyDeriver: KeyDeriver,
    autofill: AutofillBehaviour,
    clock: Clock,
    poolSize: number,
  ) {
    if (poolSize <= MAX_KEPT_KEYS) this.#keptKeys = new Map();
    this.#target = target;
    this.#keyDeriver = keyDeriver;
    this.#autofill = autofill;
    this.#clock = clock;
    this.#host = URL.canParse(target.origin) ? new URL(target.origin).hostname : "";
  }

  /** Registers a passkey for the `index`th account. `user` is there if it was accepted. */
  async register(
    index: number,
    dueMs: number,
  ): Promise<{ record: CeremonyRecord; user?: PooledUser }> {
    const label = this.#prefix + (this.#labelCount++).toString(36);
    const account = this.#target.account(label, index);
    const record = this.#newRecord("registration", account, dueMs);
    let user: PooledUser | undefined;
    await this.#perform(record, account, "register", async (options) => {
      const offered = options.pubKeyCredParams.map((parameters) => parameters.alg);
      const algorithm = await this.#keyDeriver.choose(offered.length ? offered : ES256_AND_RS256);
      const { name, values } = account;
      user = { label, name, userHandle: options.user.id, algorithm: algorithm.name, values };
      const draft = draftRegistration(
        this.#credentialSource(user, this.#deriveKeys(user), options.rp.id, 0),
        this.#draftSettings(options),
      );
      if ((options.attestation ?? "none") !== "none") draft.attestation = selfAttestation;
      if (options.extensions && "credProps" in options.extensions) {
        draft.clientExtensionResults = { credProps: { rk: true } };
      }
      return completeRegistration(draft);
    });
    return { record, user: record.status === "ok" ? user : undefined };
  }

  /** Logs a user in. The caller must ensure that they are in no other ceremony. */
  logIn(
    scenario: Scenario,
    user: PooledUser,
    counter: number,
    dueMs: number,
  ): Promise<CeremonyRecord> {
    const account = { name: user.name, exists: true, values: user.values };
    const record = this.#newRecord(scenario, account, dueMs);
    const sign = (options: OptionsOf["login"]) => {
      const source = this.#credentialSource(user, this.#keysForLogin(user), options.rpId, counter);
      const response = completeAssertion(draftAssertion(source, this.#draftSettings(options)));
      const allowed = options.allowCredentials;
      if (!allowed?.length || allowed.some(({ id }) => id === response.id)) return response;
      throw new DOMException(
        "allowCredentials does not list the user's passkey",
        "NotAllowedError",
      );
    };
    const signAfterAutofill = async (options: OptionsOf["login"]) => {
      this.#abandonsDue += this.#autofill.abandonShare;
      if (this.#abandonsDue >= 1) {
        this.#abandonsDue--;
        throw ABANDONED;
      }
      const before = this.#clock.now();
      if (this.#autofill.autofillDelayMs) await this.#clock.sleep(this.#autofill.autofillDelayMs);
      record.pauseMs = this.#clock.now() - before;
      return sign(options);
    };
    const respond = scenario === "conditional" ? signAfterAutofill : sign;
    return this.#perform(record, account, "login", respond);
  }

  #newRecord(scenario: Scenario, { name: user }: Account, dueMs: number): CeremonyRecord {
    const startMs = this.#clock.now();
    return {
      scenario,
      user,
      status: "ok",
      dueMs,
      startMs,
      endMs: startMs,
      pauseMs: 0,
      stepMs: [],
    };
  }

  async #perform<C extends Ceremony>(
    record: CeremonyRecord,
    account: Account,
    ceremony: C,
    respond: (options: OptionsOf[C]) => unknown,
  ): Promise<CeremonyRecord> {
    const { stepMs } = record;
    const onStep = (step: string, phase: string) => {
      if (phase === "started") return;
      const now = this.#clock.now();
      stepMs.push(now - record.endMs - (step === "ceremony" ? record.pauseMs : 0));
      record.endMs = now;
    };
    try {
      const usernameless = ceremony === "login" && record.scenario !== "login";
      const session = this.#target.open(account);
      const { outcome } = await runCeremony(session, ceremony, respond, { usernameless, onStep });
      if (outcome.kind !== "accepted") record.failure = failureOfOutcome(outcome);
    } catch (error) {
      if (error === ABANDONED) {
        record.status = "abandoned";
        stepMs.pop();
      } else record.failure = failureOfError(error, STEPS[Math.max(0, stepMs.length - 1)]);
    }
    if (record.failure) record.status = "failed";
    return record;
  }

  #deriveKeys({ label, algorithm }: PooledUser): Keys {
    return { id: this.#keyDeriver.id(label), key: this.#keyDeriver.key(label, algorithm) };
  }

  #keysForLogin(user: PooledUser): Keys {
    let keys = this.#keptKeys?.get(user.label);
    if (keys) return keys;
    keys = this.#deriveKeys(user);
    if (this.#keptKeys && this.#keptKeys.size < MAX_KEPT_KEYS) this.#keptKeys.set(user.label, keys);
    return keys;
  }

  #credentialSource(
    user: PooledUser,
    { id, key }: Keys,
    rpId: string | undefined,
    signCount: number,
  ): CredentialSource {
    return {
      id,
      key,
      rpId: rpId ?? this.#host,
      userHandle: user.userHandle,
      signCount,
      backupEligible: false,
      backupState: false,
    };
  }

  #draftSettings({ challenge }: { challenge: string }) {
    return { challenge, origin: this.#target.origin, userVerified: true };
  }
}
