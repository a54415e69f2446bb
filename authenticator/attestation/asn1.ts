// Writes the few DER values that certificates need. An ASN.1 library is slow to load, and would
// not write the wrong values that faults need.

import { concatBytes, utf8 } from "../bytes.ts";
import { der, derInteger, Tag as KeyTag } from "../crypto/der.ts";

/** The universal tags in use. */
export const Tag = {
  ...KeyTag,
  BOOLEAN: 0x01,
  NULL: 0x05,
  ENUMERATED: 0x0a,
  UTF8_STRING: 0x0c,
  PRINTABLE_STRING: 0x13,
  UTC_TIME: 0x17,
  GENERALIZED_TIME: 0x18,
  SET: 0x31,
} as const;

/** Writes a SEQUENCE. */
export function sequence(...members: Uint8Array[]): Uint8Array {
  return der(Tag.SEQUENCE, ...members);
}

/** Writes an OCTET STRING. */
export function octets(bytes: Uint8Array): Uint8Array {
  return der(Tag.OCTET_STRING, bytes);
}

/** Writes an INTEGER that is not negative. */
export function integer(n: number): Uint8Array {
  return derInteger(BigInt(n));
}

/** Wraps a value in an explicit context-specific tag. */
export function explicit(tag: number, inner: Uint8Array): Uint8Array {
  if (tag < 31) return der(0xa0 | tag, inner);
  return concatBytes(Uint8Array.of(0xbf, ...base128(tag)), der(0, inner).subarray(1));
}

/** Writes an OBJECT IDENTIFIER from its dotted form. */
export function oid(dotted: string): Uint8Array {
  const [first, second, ...rest] = dotted.split(".").map(Number);
  return der(Tag.OID, Uint8Array.from([first * 40 + second, ...rest].flatMap(base128)));
}

/** Writes a time as RFC 5280 section 4.1.2.5 says: UTCTime up to 2049, then GeneralizedTime. */
export function time(date: Date): Uint8Array {
  const digits = `${date.toISOString().replace(/\D/g, "").slice(0, 14)}Z`;
  const year = date.getUTCFullYear();
  return year >= 1950 && year < 2050
    ? der(Tag.UTC_TIME, utf8(digits.slice(2)))
    : der(Tag.GENERALIZED_TIME, utf8(digits));
}

function base128(n: number): number[] {
  const digits = [n & 0x7f];
  while ((n >>>= 7) > 0) digits.unshift(n & 0x7f | 0x80);
  return digits;
}
