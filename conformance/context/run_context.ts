import { bytesToHex } from "@noble/hashes/utils.js";
import { noAttestation } from "../../authenticator/attestation/none.ts";
import type { Algorithm, SigningKey } from "../../authenticator/crypto/algorithm.ts";
import { derive, randomBytes } from "../../authenticator/crypto/seed.ts";
import { type Ability, canDo } from "../target/abilities.ts";
import { FLOWS, flowsLike } from "../target/flows.ts";
import type { Target } from "../target/target.ts";
import type { Capabilities, Login } from "./capabilities.ts";
import type { RunOptions } from "./run_options.ts";
import { ServerErrors } from "./server_errors.ts";
import { missingField, Skip } from "./undecided.ts";
import { Users } from "./users.ts";

/** The settings of a run, with their defaults filled in. */
type RunSettings = RunOptions & Required<Pick<RunOptions, "seed" | "runs">>;

/** What all checks of one run share. */
export class RunContext {
  readonly target: Target;
  readonly settings: RunSettings;
  readonly users: Users;
  readonly serverErrors: ServerErrors = new ServerErrors();
  /** The target's logins, the usual one first. The probe adds the others. */
  readonly logins: Login[];
  /** Whether the target could not send something that a check gave it. */
  hasUnsent = false;
  /** Whether a sign-up signs the visitor in before the passkey is sent; absent until it matters. */
  signsInDuringSignUp?: boolean;
  // Never published, so that nobody can derive the keys of the accounts that a run leaves.
  readonly #secret = randomBytes(32);
  readonly #rsaKeys = new Map<string, SigningKey[]>();
  readonly #abilities = new Map<Target, Partial<Record<Ability, boolean>>>();
  #seeds = 0;

  constructor(target: Target, settings: RunSettings) {
    this.target = target;
    this.settings = settings;
    this.users = new Users(target, bytesToHex(randomBytes(4)), settings.maxAccounts);
    const beforeProbe: Omit<Capabilities, "creationOptions" | "requestOptions"> = {
      attestation: noAttestation,
      noSecondPasskey: new Skip("The profile allows an account one passkey"),
      optionsExchanges: {},
      noUsernamelessLogin: missingField("usernamelessLogin"),
      whoAmIProblem: missingField("whoAmI"),
      whoAmIWorks: false,
      whoAmINamesGuests: false,
      namesAccount: {},
      replyTells: { register: true, login: true },
    };
    const [flow] = flowsLike(FLOWS, { ceremony: "login" });
    this.logins = [{ flow, target, capabilities: beforeProbe as Capabilities }];
  }

  /** What the probe found out, through the usual login. */
  get capabilities(): Capabilities {
    return this.logins[0].capabilities;
  }

  /** Tells whether the target, or its copy for one of its logins, can do something. */
  can(ability: Ability, target: Target = this.target): boolean {
    const known = this.#abilities.get(target) ?? {};
    this.#abilities.set(target, known);
    return known[ability] ??= canDo(target, ability);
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
