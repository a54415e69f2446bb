import { bytesToHex } from "@noble/hashes/utils.js";
import { noAttestation } from "../../authenticator/attestation/none.ts";
import type { Algorithm, SigningKey } from "../../authenticator/crypto/algorithm.ts";
import { derive, randomBytes } from "../../authenticator/crypto/seed.ts";
import type { Target } from "../target/target.ts";
import type { Capabilities } from "./capabilities.ts";
import { ServerErrors } from "./server_errors.ts";
import { MissingField, Skip } from "./undecided.ts";
import { Users } from "./users.ts";

// Checks share accounts, so that a run creates few. Most servers allow this many passkeys in one.
const MAX_PASSKEYS_PER_ACCOUNT = 10;

/** The settings of a run, with their defaults filled in. `RunOptions` is the public form. */
export interface RunSettings {
  /** Fixes the cases that properties draw. */
  seed: number;
  /** How many cases each property draws. */
  runs: number;
  /** Whether warnings count as failures. */
  strict?: boolean;
  /** Whether checks that could exhaust the server may run. */
  harsh?: boolean;
  /** How long to wait before a challenge should have expired. */
  expiryMs?: number;
  /** The seed of the test certificate authority that the target trusts. */
  authoritySeed?: string;
  /** The longest that the run waits for a server that has stopped answering. */
  retryWaitMs?: number;
  /** Is told when the run lowers its concurrency, or changes its ordinary ceremony. */
  log?: (line: string) => void;
  /** Whether the run has only the quick checks. */
  quick?: boolean;
  /** The most accounts that the run may create. */
  maxAccounts?: number;
  /** Ends the run early. */
  signal?: AbortSignal;
}

/** Returns the skip for a check that needs a usernameless login, where the profile has none. */
export function noUsernamelessLogin(): Skip {
  return new MissingField("usernamelessLogin", "The profile has no usernameless login");
}

/** What all checks of one run share. */
export class RunContext {
  readonly target: Target;
  readonly settings: RunSettings;
  readonly users: Users;
  readonly capabilities: Capabilities;
  readonly serverErrors: ServerErrors;
  /** The same run through the second-factor login, where the target has another kind too. */
  secondFactor?: RunContext;
  // Never published, so that nobody can derive the keys of the accounts that a run leaves.
  readonly #secret = randomBytes(32);
  readonly #rsaKeys: Map<string, SigningKey[]>;
  #seeds = 0;

  /** Begins a run, or, given `parent`, another pass of that run with the same users. */
  constructor(target: Target, settings: RunSettings, parent?: RunContext) {
    this.target = target;
    this.settings = settings;
    this.serverErrors = parent?.serverErrors ?? new ServerErrors();
    this.#rsaKeys = parent ? parent.#rsaKeys : new Map();
    this.users = parent?.users ??
      new Users(target, bytesToHex(randomBytes(4)), settings.maxAccounts);
    this.capabilities = {
      attestation: noAttestation,
      loginFlows: [],
      maxPasskeys: Math.min(MAX_PASSKEYS_PER_ACCOUNT, target.traits.passkeysPerAccount),
      noSecondPasskey: new Skip("The profile allows an account one passkey"),
      profileHas: {},
      whoAmIProblem: new MissingField("whoAmI", "The profile has no whoAmI request"),
      whoAmINamesGuests: false,
      nameReusableAfterRefusal: true,
      sessionReusableAfterRefusal: true,
      ...parent?.capabilities,
      // These depend on the kind of login, so each pass finds them out for itself.
      optionsExchanges: { register: parent?.capabilities.optionsExchanges.register },
      usernamelessOptions: undefined,
      noUsernamelessLogin: noUsernamelessLogin(),
      whoAmIWorks: false,
      namesAccount: {},
      reportsAccountName: false,
      replyTells: { register: parent?.capabilities.replyTells.register ?? true, login: true },
    };
  }

  /** Returns a seed that no other call gives. */
  nextSeed(): Uint8Array {
    return derive(this.#secret, String(this.#seeds++));
  }

  /** Returns the run's shared key of this name if `algorithm` is RSA, as those are slow to make. */
  rsaKey(name: string, algorithm: Algorithm): SigningKey | undefined {
    if (!/^[RP]S\d/.test(algorithm.name)) return undefined;
    // One pair of primes serves every RSA algorithm.
    const keys = this.#rsaKeys.get(name) ?? [algorithm.deriveKey(this.nextSeed())];
    this.#rsaKeys.set(name, keys);
    let key = keys.find((one) => one.algorithm === algorithm);
    if (!key) {
      key = algorithm.importKey(keys[0].pkcs8())!;
      keys.push(key);
    }
    return key;
  }
}
