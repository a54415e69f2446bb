// Performs honest ceremonies through the shared driver, and times their steps.

import { selfAttestation } from "../../authenticator/attestation/self.ts";
import { randomBytes } from "../../authenticator/crypto/seed.ts";
import {
  type CredentialSource,
  draftAssertion,
  draftRegistration,
} from "../../authenticator/draft.ts";
import { completeAssertion, completeRegistration } from "../../authenticator/response.ts";
import { runCeremony } from "../../conformance/target/driver.ts";
import type { Account, Ceremony, OptionsOf, Target } from "../../conformance/target/target.ts";
import { type Attempt, type Scenario, STEPS } from "./attempt.ts";
import { failureOfError, failureOfOutcome } from "./failure.ts";
import type { Keyring } from "./keyring.ts";
import type { Clock } from "./loops.ts";

/** An account with one passkey, as a pool stores it. */
export interface User {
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
export interface Habits {
  /** The share, from 0 to 1, who leave without choosing a passkey. */
  abandon: number;
  /** How long the others take to choose. */
  autofillDelayMs: number;
}

/** The habits that a run has unless it is given others. */
export const DEFAULT_HABITS: Habits = { abandon: 0.5, autofillDelayMs: 1000 };

const ABANDONED = Symbol("abandoned");
const ES256_AND_RS256 = [-7, -257];

/** Acts for any number of users. Each ceremony is a new browser session, with no cookies. */
export class Visitor {
  readonly #target: Target;
  readonly #keyring: Keyring;
  readonly #habits: Habits;
  readonly #clock: Clock;
  readonly #host: string;
  // Random, so that no other worker, machine or run makes the same names or keys.
  readonly #prefix = `load${
    Array.from(randomBytes(10), (byte) => (byte % 36).toString(36)).join("")
  }`;
  #labels = 0;
  #abandonDebt = 0;

  constructor(target: Target, keyring: Keyring, habits: Habits, clock: Clock) {
    this.#target = target;
    this.#keyring = keyring;
    this.#habits = habits;
    this.#clock = clock;
    this.#host = URL.canParse(target.origin) ? new URL(target.origin).hostname : "";
  }

  /** Registers a passkey for the `index`th account. `user` is there if it was accepted. */
  async register(index: number, dueMs: number): Promise<{ attempt: Attempt; user?: User }> {
    const label = this.#prefix + (this.#labels++).toString(36);
    const account = this.#target.account(label, index);
    const attempt = this.#begin("registration", account, dueMs);
    let user: User | undefined;
    await this.#perform(attempt, account, "register", async (options) => {
      const offered = options.pubKeyCredParams.map((parameters) => parameters.alg);
      const algorithm = await this.#keyring.choose(offered.length ? offered : ES256_AND_RS256);
      const { name, values } = account;
      user = { label, name, userHandle: options.user.id, algorithm: algorithm.name, values };
      const draft = draftRegistration(this.#source(user, options.rp.id, 0), this.#when(options));
      if ((options.attestation ?? "none") !== "none") draft.attestation = selfAttestation;
      if (options.extensions && "credProps" in options.extensions) {
        draft.clientExtensionResults = { credProps: { rk: true } };
      }
      return completeRegistration(draft);
    });
    return { attempt, user: attempt.outcome === "ok" ? user : undefined };
  }

  /** Logs a user in. The caller sees to it that they are in no other ceremony. */
  logIn(scenario: Scenario, user: User, counter: number, dueMs: number): Promise<Attempt> {
    const account = { name: user.name, exists: true, values: user.values };
    const attempt = this.#begin(scenario, account, dueMs);
    const sign = (options: OptionsOf["login"]) => {
      const source = this.#source(user, options.rpId, counter);
      const response = completeAssertion(draftAssertion(source, this.#when(options)));
      const allowed = options.allowCredentials;
      if (!allowed?.length || allowed.some(({ id }) => id === response.id)) return response;
      throw new DOMException(
        "allowCredentials does not list the user's passkey",
        "NotAllowedError",
      );
    };
    const autofill = async (options: OptionsOf["login"]) => {
      this.#abandonDebt += this.#habits.abandon;
      if (this.#abandonDebt >= 1) {
        this.#abandonDebt--;
        throw ABANDONED;
      }
      const before = this.#clock.now();
      if (this.#habits.autofillDelayMs) await this.#clock.sleep(this.#habits.autofillDelayMs);
      attempt.pauseMs = this.#clock.now() - before;
      return sign(options);
    };
    return this.#perform(attempt, account, "login", scenario === "conditional" ? autofill : sign);
  }

  #begin(scenario: Scenario, { name: user }: Account, dueMs: number): Attempt {
    const startMs = this.#clock.now();
    return {
      scenario,
      user,
      outcome: "ok",
      dueMs,
      startMs,
      endMs: startMs,
      pauseMs: 0,
      stepMs: [],
    };
  }

  async #perform<C extends Ceremony>(
    attempt: Attempt,
    account: Account,
    ceremony: C,
    respond: (options: OptionsOf[C]) => unknown,
  ): Promise<Attempt> {
    const { stepMs } = attempt;
    const onStep = (step: string, phase: string) => {
      if (phase === "started") return;
      const now = this.#clock.now();
      stepMs.push(now - attempt.endMs - (step === "ceremony" ? attempt.pauseMs : 0));
      attempt.endMs = now;
    };
    try {
      const usernameless = ceremony === "login" && attempt.scenario !== "login";
      const settings = { usernameless, onStep };
      const { outcome } = await runCeremony(
        this.#target.open(account),
        ceremony,
        respond,
        settings,
      );
      if (outcome.kind !== "accepted") attempt.failure = failureOfOutcome(outcome);
    } catch (error) {
      if (error === ABANDONED) {
        attempt.outcome = "abandoned";
        stepMs.pop();
      } else attempt.failure = failureOfError(error, STEPS[Math.max(0, stepMs.length - 1)]);
    }
    if (attempt.failure) attempt.outcome = "failed";
    return attempt;
  }

  #source(user: User, rpId: string | undefined, signCount: number): CredentialSource {
    return {
      id: this.#keyring.id(user.label),
      key: this.#keyring.key(user.label, user.algorithm),
      rpId: rpId ?? this.#host,
      userHandle: user.userHandle,
      signCount,
      backupEligible: false,
      backupState: false,
    };
  }

  #when({ challenge }: { challenge: string }) {
    return { challenge, origin: this.#target.origin, userVerified: true };
  }
}
