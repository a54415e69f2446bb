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

/** Returns whichever of `s` and its equally valid negation is in the lower half. */
export function lowS(s: bigint): bigint {
  return s > HALF_ORDER ? ORDER - s : s;
}

/** Returns the equally valid ES256 signature whose `s` is in the lower or upper half. */
export function withS(half: "low" | "high", signature: Uint8Array): Uint8Array {
  const { r, s } = decodeEcdsaSignature(signature);
  return encodeEcdsaSignature({ r, s: half === "low" ? lowS(s) : ORDER - lowS(s) });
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
        const { r, s } = decodeEcdsaSignature(signature);
        const low = lowS(s);
        if (r < FULL_LENGTH || low < FULL_LENGTH) continue;
        return low === s ? signature : encodeEcdsaSignature({ r, s: low });
      }
    },
  };
}

// RFC 6979, section 3.6: more data gives another nonce, just as deterministically.
function signAgain(key: SigningKey, message: Uint8Array, extraEntropy: Uint8Array): Uint8Array {
  const [, scalar] = readSequence(readSequence(key.pkcs8())[2].content);
  return p256.sign(message, scalar.content, { extraEntropy, format: "der" });
}
