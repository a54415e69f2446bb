// ES256 signatures as numbers, for the faults that reshape them.

import { P256 } from "../crypto/es256.ts";
import { der, derInteger, readInteger, readSequence, Tag } from "../crypto/der.ts";

/** The order of P-256. */
export const ORDER: bigint = P256.order;

/** The two halves of an ECDSA signature. */
export interface Halves {
  r: bigint;
  s: bigint;
}

/** Reads a DER signature. */
export function halvesOf(signature: Uint8Array): Halves {
  const [r, s] = readSequence(signature).map(readInteger);
  return { r, s };
}

/** Writes a DER signature. */
export function signatureOf({ r, s }: Halves): Uint8Array {
  return der(Tag.SEQUENCE, derInteger(r), derInteger(s));
}

/** Returns the equally valid ES256 signature whose `s` is in the lower or upper half. */
export function withS(half: "low" | "high", signature: Uint8Array): Uint8Array {
  const { r, s } = halvesOf(signature);
  return signatureOf({ r, s: (s > ORDER / 2n) === (half === "high") ? s : ORDER - s });
}
