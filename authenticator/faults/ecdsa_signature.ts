// ES256 signatures as numbers, for the faults that reshape them.

import { p256 } from "@noble/curves/nist.js";
import type { SigningKey } from "../crypto/algorithm.ts";
import { der, derInteger, readInteger, readSequence, Tag } from "../crypto/der.ts";
import { ES256, P256 } from "../crypto/es256.ts";

/** The order of P-256. */
export const ORDER: bigint = P256.order;

const HALF_ORDER = ORDER / 2n;
const FULL_LENGTH = 2n ** 248n;

/** The two integers of an ECDSA signature. */
export interface EcdsaSignature {
  r: bigint;
  s: bigint;
}

/** Reads a DER signature. */
export function decodeEcdsaSignature(signature: Uint8Array): EcdsaSignature {
  const [r, s] = readSequence(signature).map(readInteger);
  return { r, s };
}

/** Writes a DER signature. */
export function encodeEcdsaSignature({ r, s }: EcdsaSignature): Uint8Array {
  return der(Tag.SEQUENCE, derInteger(r), derInteger(s));
}

/** Reads a DER signature, and takes the lower of `s` and its equally valid negation. */
export function withLowS(signature: Uint8Array): EcdsaSignature {
  const { r, s } = decodeEcdsaSignature(signature);
  return { r, s: s > HALF_ORDER ? ORDER - s : s };
}

/**
 * Returns a key whose ES256 signatures all have the commonest shape: a low `s`, and both numbers at
 * full length. A server that mishandles another shape would otherwise refuse some responses for
 * that reason alone, and pass a check that it should fail.
 */
export function withOrdinarySignatures(key: SigningKey): SigningKey {
  if (key.algorithm !== ES256) return key;
  return {
    algorithm: ES256,
    coseKey: () => key.coseKey(),
    spki: () => key.spki(),
    pkcs8: () => key.pkcs8(),
    sign(message) {
      let signature = key.sign(message);
      for (;; signature = signAgain(key, message, signature)) {
        const { r, s } = withLowS(signature);
        if (r >= FULL_LENGTH && s >= FULL_LENGTH) return encodeEcdsaSignature({ r, s });
      }
    },
  };
}

// RFC 6979, section 3.6: more data gives another nonce, just as deterministically.
function signAgain(key: SigningKey, message: Uint8Array, extraEntropy: Uint8Array): Uint8Array {
  const [, scalar] = readSequence(readSequence(key.pkcs8())[2].content);
  return p256.sign(message, scalar.content, { extraEntropy, format: "der" });
}
