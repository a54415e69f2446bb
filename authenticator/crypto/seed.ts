// Seeded bytes are HKDF-SHA-256 (RFC 5869): `seedBytes` extracts and `derive` expands.
// Users keep fixtures made from these bytes, so neither may ever change.

import { isBytes } from "@noble/hashes/utils.js";
import { utf8 } from "../bytes.ts";
import { hkdfExpand, hmacSha256 } from "./hash.ts";

const MAX_LENGTH = 255 * 32;
const MAX_RANDOM_CHUNK = 65536;

/** Turns a user's seed into 32 bytes. A number, its decimal text and that text's UTF-8 agree. */
export function seedBytes(seed: string | number | Uint8Array): Uint8Array {
  if (!(typeof seed === "string" || Number.isFinite(seed) || isBytes(seed))) {
    throw new TypeError("Cannot use the seed: it must be text, a finite number or a Uint8Array");
  }
  return hmacSha256(utf8("passproof"), typeof seed === "object" ? seed : utf8(String(seed)));
}

/** Returns the bytes that `seed` gives under `label`, at most 8160. The result is a seed too. */
export function derive(seed: Uint8Array, label: string, length = 32): Uint8Array {
  if (!(Number.isInteger(length) && length >= 0 && length <= MAX_LENGTH)) {
    throw new RangeError(`Cannot derive ${length} bytes: the length must be 0 to ${MAX_LENGTH}`);
  }
  return hkdfExpand(seed, label, length);
}

/** Returns bytes from the runtime's secure random source. */
export function randomBytes(length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let offset = 0; offset < length; offset += MAX_RANDOM_CHUNK) {
    crypto.getRandomValues(bytes.subarray(offset, offset + MAX_RANDOM_CHUNK));
  }
  return bytes;
}
