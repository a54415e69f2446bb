// The kernel allocates nothing: callers put bytes in these buffers and pass addresses.

import { DIGEST, hmac, HMAC_KEY, prepareKey } from "./sha256";

export { publicKey, sign } from "./ecdsa";
export { power } from "./power";
export { sha256 } from "./sha256";
export { buildTable } from "./table";

export const OUTPUT = memory.data(256);
export const KEY = memory.data(64);
export const INPUT = memory.data(16384);

const PREPARED = memory.data(HMAC_KEY);

/** HMAC-SHA-256 with a key of at most 64 bytes. */
export function hmacSha256(
  out: usize, key: usize, keyLength: i32, bytes: usize, length: i32,
): void {
  prepareKey(PREPARED, key, keyLength);
  hmac(out, PREPARED, bytes, length);
}

/**
 * HKDF-Expand (RFC 5869), rounded up to whole digests. `work` holds room for a digest, the label,
 * and room for one more byte.
 */
export function hkdfExpand(
  out: usize, length: i32, key: usize, keyLength: i32, work: usize, labelLength: i32,
): void {
  prepareKey(PREPARED, key, keyLength);
  for (let block = 0; block * DIGEST < length; block++) {
    const skipped = block == 0 ? DIGEST : 0;
    store<u8>(work + DIGEST + labelLength, block + 1);
    hmac(work, PREPARED, work + skipped, DIGEST + labelLength + 1 - skipped);
    for (let i = 0; i < DIGEST; i += 16) v128.store(out + block * DIGEST + i, v128.load(work + i));
  }
}
