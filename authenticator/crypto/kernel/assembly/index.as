// The kernel allocates nothing: callers put bytes in these buffers and pass addresses.

import { hmac, HMAC_KEY, prepareKey } from "./sha256";

export { publicKey, sign } from "./ecdsa";
export { power } from "./power";
export { sha256 } from "./sha256";
export { buildTable } from "./table";

export const OUTPUT = memory.data(256);
export const KEY = memory.data(64);
export const INPUT = memory.data(16384);

const PREPARED = memory.data(HMAC_KEY);

/** HMAC-SHA-256 with a key of at most 64 bytes. */
export function hmacSha256(out: usize, key: usize, keyLength: i32, bytes: usize, length: i32): void {
  prepareKey(PREPARED, key, keyLength);
  hmac(out, PREPARED, bytes, length);
}
