// Values that a careless comparison takes for the right one.

import { concatBytes, fromBase64url, toBase64url } from "../bytes.ts";

/** Returns a copy with one bit inverted. A negative `index` counts from the end. */
export function flipBit(bytes: Uint8Array, index: number, bit = 0): Uint8Array {
  const copy = bytes.slice();
  copy[(index % copy.length + copy.length) % copy.length] ^= 1 << bit;
  return copy;
}

/** Returns the bytes whose base64url differs only in the case of its letters. */
export function swapCase(bytes: Uint8Array): Uint8Array {
  // The last character can hold spare bits, which a decoder would drop.
  const swap = (c: string) => c === c.toLowerCase() ? c.toUpperCase() : c.toLowerCase();
  const text = toBase64url(bytes);
  const swapped = text.replace(/[a-z](?=.)/gi, swap);
  return swapped === text ? flipBit(bytes, 0) : fromBase64url(swapped);
}

/** One way to get a byte string nearly right. */
export interface NearMiss {
  id: string;
  /** Completes "a challenge ...". */
  phrase: string;
  change(bytes: Uint8Array): Uint8Array;
}

/** The near misses of any byte string. */
export const NEAR_MISSES: NearMiss[] = [
  {
    id: "first-byte",
    phrase: "with one bit of its first byte wrong",
    change: (b) => flipBit(b, 0),
  },
  { id: "last-byte", phrase: "with one bit of its last byte wrong", change: (b) => flipBit(b, -1) },
  {
    id: "truncated",
    phrase: "cut short",
    // A whole number of base64 groups, so that the text is a prefix of the right text too.
    change: (b) =>
      b.length > 1 ? b.slice(0, Math.floor((b.length - 1) / 3) * 3 || 1) : flipBit(b, 0),
  },
  {
    id: "extended",
    phrase: "followed by three zero bytes",
    change: (b) => concatBytes(b, new Uint8Array(3)),
  },
  { id: "other-case", phrase: "with the case of its base64url swapped", change: swapCase },
];

/** Applies `change` to the bytes behind base64url text. */
export function changeEncoded(text: unknown, change: (bytes: Uint8Array) => Uint8Array): string {
  return toBase64url(change(fromBase64url(String(text))));
}
