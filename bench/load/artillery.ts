/**
 * Passkey ceremonies as Artillery processor functions. Cloud workers do not have this package, so
 * for them import the bundle of this module that docs/load-testing.md describes.
 *
 * ```ts
 * // processor.mjs
 * import { passkeyScenarios } from "passproof/artillery";
 *
 * export const { registration, login } = passkeyScenarios({ profile: "xk6-passkeys" });
 * ```
 *
 * @module
 */

import { toBase64url } from "../../authenticator/bytes.ts";
import { randomBytes } from "../../authenticator/crypto/seed.ts";
import { connect } from "../../conformance/target/connect.ts";
import { UsageError } from "../../support/usage_error.ts";
import { type CeremonyRecord, latencyOf, type Scenario, STEPS } from "./ceremony_record.ts";
import { noSuccessMessage } from "./failure.ts";
import { startClock } from "./generator.ts";
import { KeyDeriver } from "./key_deriver.ts";
import { resolveMix } from "./plan.ts";
import { autofillBehaviour, type PooledUser, VirtualUser } from "./virtual_user.ts";

/** How to reach the server that the script's `target` names, and how users behave. */
export interface ArtilleryOptions {
  /** A built-in profile's name, a profile file's path, or a parsed profile. Default: detected. */
  profile?: string | object;
  /** The origin that client data claims. Default: the target's. */
  origin?: string;
  /** Headers to send with every request. */
  headers?: Record<string, string>;
  /** Certificates to trust, as PEM text. */
  ca?: string;
  /** The time allowed for a request. Default: 10,000. */
  timeoutMs?: number;
  /** The form of new user names, as for `--user-template`. */
  userTemplate?: string;
  /** The COSE name of the passkeys' algorithm. Default: ES256, if the server offers it. */
  algorithm?: string;
  /** How many users each worker registers before its first login. Default: 20. */
  poolSize?: number;
  /** The percentage of conditional logins that are never finished. Default: 50. */
  abandon?: number;
  /** The time that a user takes to choose a passkey from autofill. Default: 1,000. */
  autofillDelayMs?: number;
}

/** A function for a `function:` step. It rejects when the ceremony fails. */
export type ArtilleryFunction = (
  context: { vars: Record<string, unknown> },
  events: { emit(event: string, ...values: unknown[]): unknown },
) => Promise<void>;

/** One function for each scenario. */
export interface ArtilleryScenarios {
  /** Registers a new user. */
  registration: ArtilleryFunction;
  /** Logs in a pooled user by name. */
  login: ArtilleryFunction;
  /** Logs in a pooled user with no name. */
  usernameless: ArtilleryFunction;
  /** Fetches options as a page with autofill does, and logs in unless the user leaves. */
  conditional: ArtilleryFunction;
}

/**
 * Returns the functions to export from a processor module. Each Artillery worker that loads the
 * module gets random names and keys of its own, so workers never share users or credentials.
 */
export function passkeyScenarios(options: ArtilleryOptions = {}): ArtilleryScenarios {
  let connected: Promise<Perform> | undefined;
  const step = (scenario: Scenario): ArtilleryFunction => async (context, events) => {
    connected ??= connectUsers(String(context.vars.target), options).catch((error) => {
      // A server that could not be reached at first may be there for the next arrival.
      connected = undefined;
      throw error;
    });
    const perform = await connected;
    const record = await perform(scenario);
    // The script's thresholds name the function that it called, whichever login was possible.
    emit({ ...record, scenario }, events);
    if (record.failure) throw new Error(`${record.failure.step}: ${record.failure.cause}`);
  };
  return {
    registration: step("registration"),
    login: step("login"),
    usernameless: step("usernameless"),
    conditional: step("conditional"),
  };
}

function emit(record: CeremonyRecord, events: Parameters<ArtilleryFunction>[1]): void {
  for (const prefix of ["passproof", `passproof.${record.scenario}`]) {
    // Counts of 0 too, since a threshold on a counter that does not exist cannot pass.
    for (const status of ["ok", "failed", "abandoned"]) {
      events.emit("counter", `${prefix}.${status}`, Number(status === record.status));
    }
    if (record.status !== "abandoned") {
      events.emit("histogram", `${prefix}.duration`, latencyOf(record));
    }
  }
  record.stepMs.forEach((ms, i) => events.emit("histogram", `passproof.${STEPS[i]}`, ms));
}

type Perform = (scenario: Scenario) => Promise<CeremonyRecord>;

/** Connects one Artillery worker. Returns the function by which its users perform ceremonies. */
async function connectUsers(url: string, options: ArtilleryOptions): Promise<Perform> {
  const { algorithm, poolSize = 20, abandon, autofillDelayMs, profile, ...rest } = options;
  const target = await connect({
    ...rest,
    target: url,
    profile: profile as string,
    retryWaitMs: 0,
  });
  if (target.traits.accounts !== "created") {
    await target.close();
    throw new UsageError("Workers never share users, so the profile must create its accounts");
  }
  const keyDeriver = await KeyDeriver.of({ secret: toBase64url(randomBytes(32)), algorithm });
  const autofill = autofillBehaviour(abandon, autofillDelayMs);
  const clock = startClock();
  const virtualUser = new VirtualUser(target, keyDeriver, autofill, clock, poolSize);
  const idleUsers: { user: PooledUser; counter: number }[] = [];
  let accounts = 0;
  let filled: Promise<void> | undefined;
  const register = () => virtualUser.register(accounts++, clock.now());

  async function registerForPool() {
    const { record: { failure }, user } = await register();
    if (user) return { user, counter: 0 };
    throw new Error(noSuccessMessage("registration for the pool", { ...failure!, detail: "" }));
  }

  async function fillPool() {
    while (idleUsers.length < poolSize) idleUsers.push(await registerForPool());
  }

  return async (requested) => {
    const [scenario] = Object.keys(resolveMix({ [requested]: 1 }, target)) as Scenario[];
    if (scenario === "registration") return (await register()).record;
    // A failure can be ignored here: a login that finds no idle user registers one, and reports it.
    await (filled ??= fillPool().catch(() => {}));
    const entry = idleUsers.shift() ?? await registerForPool();
    const record = await virtualUser.logIn(scenario, entry.user, ++entry.counter, clock.now());
    idleUsers.push(entry);
    return record;
  };
}
