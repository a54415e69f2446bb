// The keys of virtual users. Each is derived when needed, so a pool holds one secret and no keys.

import { fromBase64url } from "../../authenticator/bytes.ts";
import type { Algorithm, SigningKey } from "../../authenticator/crypto/algorithm.ts";
import { ES256 } from "../../authenticator/crypto/es256.ts";
import { derive } from "../../authenticator/crypto/seed.ts";
import { didYouMean } from "../../support/suggest.ts";
import { UsageError } from "../../support/usage_error.ts";

/** All that is needed to derive every key. */
export interface KeySource {
  /** 32 random bytes, as base64url. */
  secret: string;
  /** The COSE name of the algorithm for new passkeys. By default it follows the server's offer. */
  algorithm?: string;
}

/** Returns the algorithm of that name. */
export async function algorithmNamed(name: string): Promise<Algorithm> {
  if (name === ES256.name) return ES256;
  const { ALGORITHMS } = await import("../../authenticator/algorithms.ts");
  const normalize = (text: string) => text.replaceAll("-", "").toLowerCase();
  const found = ALGORITHMS.find((algorithm) => normalize(algorithm.name) === normalize(name));
  if (found) return found;
  const names = ALGORITHMS.map((algorithm) => algorithm.name);
  const hint = didYouMean(name, names) || ` Use one of ${names.join(", ")}.`;
  throw new UsageError(`There is no algorithm "${name}".${hint}`);
}

/** Derives each user's credential from their label. Saved pools depend on these bytes. */
export class KeyDeriver {
  readonly #secret: Uint8Array;
  readonly #keyFactories = new Map<string, (label: string) => SigningKey>();
  #requested?: Algorithm;

  private constructor(secret: string) {
    this.#secret = fromBase64url(secret);
  }

  /** Loads the algorithm for new passkeys, and the `algorithms` that saved passkeys use. */
  static async of(source: KeySource, algorithms: Iterable<string> = []): Promise<KeyDeriver> {
    const keyDeriver = new KeyDeriver(source.secret);
    if (source.algorithm) keyDeriver.#requested = await algorithmNamed(source.algorithm);
    keyDeriver.#add(keyDeriver.#requested ?? ES256);
    for (const name of algorithms) keyDeriver.#add(await algorithmNamed(name));
    return keyDeriver;
  }

  /** Picks the algorithm of a new passkey: the one asked for, or ES256, or the first we have. */
  async choose(offered: number[]): Promise<Algorithm> {
    const preferred = this.#requested ?? ES256;
    if (offered.includes(preferred.id)) return preferred;
    const { ALGORITHMS } = await import("../../authenticator/algorithms.ts");
    const known = offered.map((id) => ALGORITHMS.find((algorithm) => algorithm.id === id));
    const other = this.#requested ? undefined : known.find(Boolean);
    if (other) return this.#add(other);
    const names = offered.map((id, i) => known[i]?.name ?? id).join(", ");
    throw new DOMException(
      `The server offers ${names}, not ${preferred.name}`,
      "NotSupportedError",
    );
  }

  /** Returns a user's credential ID. */
  id(label: string): Uint8Array {
    return derive(this.#secret, `id ${label}`);
  }

  /** Returns a user's private key. */
  key(label: string, algorithm: string): SigningKey {
    return this.#keyFactories.get(algorithm)!(label);
  }

  #add(algorithm: Algorithm): Algorithm {
    if (this.#keyFactories.has(algorithm.name)) return algorithm;
    const make = (label: string) => algorithm.deriveKey(derive(this.#secret, `key ${label}`));
    // The first signature builds tables or finds RSA primes. Make it now, before timing begins.
    const shared = make("shared");
    shared.sign(this.#secret);
    // An RSA key takes as long to make as hundreds of ceremonies, so all users get the same one.
    // A server does as much work for it as for distinct keys.
    this.#keyFactories.set(algorithm.name, /^[RP]S/.test(algorithm.name) ? () => shared : make);
    return algorithm;
  }
}
