// EdDSA and ML-DSA have one shape: the private key is a short random string, from which the
// public key and the working key are computed.

import { hexToBytes } from "@noble/curves/utils.js";
import type { CborMap } from "../cbor.ts";
import type { Algorithm, SigningKey } from "./algorithm.ts";
import { der, malformedKey } from "./der.ts";
import { decodePkcs8, encodePkcs8, encodeSpki } from "./key_info.ts";
import { derive } from "./seed.ts";

/** What a private key expands to. */
export interface KeyPair {
  publicKey: Uint8Array;
  sign(message: Uint8Array): Uint8Array;
}

/** A signature scheme whose private key is any string of `seedLength` bytes. */
export interface SeededScheme {
  /** Also the label under which private keys are derived. */
  name: string;
  /** The DER object identifier, in hex. */
  oid: string;
  seedLength: number;
  /** The tag of the private key inside PKCS #8. */
  seedTag: number;
  /** Finds the private key in the content of PKCS #8. */
  readSeed(privateKey: Uint8Array): Uint8Array;
  expand(seed: Uint8Array): KeyPair;
  coseKey(id: number, publicKey: Uint8Array): CborMap;
}

/** Returns a scheme as the COSE algorithm `id`. */
export function seededAlgorithm(id: number, scheme: SeededScheme, name = scheme.name): Algorithm {
  const identifier = hexToBytes(scheme.oid);

  class SeededKey implements SigningKey {
    readonly algorithm = algorithm;
    readonly #seed: Uint8Array;
    #cachedPair: KeyPair | undefined;

    constructor(seed: Uint8Array) {
      this.#seed = seed;
    }

    get #pair(): KeyPair {
      return this.#cachedPair ??= scheme.expand(this.#seed);
    }

    coseKey(): CborMap {
      return scheme.coseKey(id, this.#pair.publicKey.slice());
    }

    spki(): Uint8Array {
      return encodeSpki(identifier, this.#pair.publicKey);
    }

    pkcs8(): Uint8Array {
      return encodePkcs8(identifier, der(scheme.seedTag, this.#seed));
    }

    sign(message: Uint8Array): Uint8Array {
      return this.#pair.sign(message);
    }
  }

  const algorithm: Algorithm = {
    id,
    name,
    deriveKey: (secret) => new SeededKey(derive(secret, scheme.name, scheme.seedLength)),
    importKey(pkcs8) {
      const privateKey = decodePkcs8(identifier, pkcs8);
      if (!privateKey) return undefined;
      const seed = new Uint8Array(scheme.readSeed(privateKey));
      if (seed.length === scheme.seedLength) return new SeededKey(seed);
      throw malformedKey(`it has ${seed.length} bytes, and ${name} needs ${scheme.seedLength}`);
    },
  };
  return algorithm;
}
