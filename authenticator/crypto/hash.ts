import { sha256 as nobleSha256 } from "@noble/hashes/sha2.js";

/** Returns the SHA-256 digest of `bytes`. */
export function sha256(bytes: Uint8Array): Uint8Array {
  return nobleSha256(bytes);
}
