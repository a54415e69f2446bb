import { hmac } from "@noble/hashes/hmac.js";
import { sha256 as nobleSha256 } from "@noble/hashes/sha2.js";
import { kernel, MAX_INPUT, MAX_KEY } from "./kernel/kernel.ts";

/** Returns the SHA-256 digest of `bytes`. */
export function sha256(bytes: Uint8Array): Uint8Array {
  if (!kernel || bytes.length > MAX_INPUT) return nobleSha256(bytes);
  const { memory, output, input } = kernel;
  memory.set(bytes, input);
  kernel.sha256(output, input, bytes.length);
  return memory.slice(output, output + 32);
}

/** Returns the HMAC-SHA-256 of `message`. */
export function hmacSha256(key: Uint8Array, message: Uint8Array): Uint8Array {
  if (!kernel || key.length > MAX_KEY || message.length > MAX_INPUT) {
    return hmac(nobleSha256, key, message);
  }
  const { memory, output, input } = kernel;
  memory.set(key, kernel.key);
  memory.set(message, input);
  kernel.hmacSha256(output, kernel.key, key.length, input, message.length);
  return memory.slice(output, output + 32);
}
