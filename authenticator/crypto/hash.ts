import { expand } from "@noble/hashes/hkdf.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 as nobleSha256 } from "@noble/hashes/sha2.js";
import { concatBytes, utf8 } from "../bytes.ts";
import { kernel, MAX_INPUT, MAX_KEY } from "./kernel/kernel.ts";

const encoder = new TextEncoder();
/** Room for a label, between the block that goes before it and the counter that goes after. */
const labelSpace = kernel?.memory.subarray(kernel.input + 32, kernel.input + 1024);

/** Returns the SHA-256 digest of `bytes`. */
export function sha256(bytes: Uint8Array): Uint8Array {
  return digestView(bytes).slice();
}

/** Returns `prefix` and then the SHA-256 digest of `bytes`, with one allocation instead of two. */
export function appendSha256(prefix: Uint8Array, bytes: Uint8Array): Uint8Array {
  return concatBytes(prefix, digestView(bytes));
}

/** The kernel's next call overwrites the result. */
function digestView(bytes: Uint8Array): Uint8Array {
  if (!kernel || bytes.length > MAX_INPUT) return nobleSha256(bytes);
  const { memory, output, input } = kernel;
  memory.set(bytes, input);
  kernel.sha256(output, input, bytes.length);
  return memory.subarray(output, output + 32);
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

/** HKDF-Expand (RFC 5869) with SHA-256, for up to 8160 bytes. */
export function hkdfExpand(key: Uint8Array, label: string, length: number): Uint8Array {
  const encoded = labelSpace && encoder.encodeInto(label, labelSpace);
  if (!kernel || encoded?.read !== label.length || key.length > MAX_KEY) {
    // noble refuses a short key. HMAC pads keys with zeros, so doing that here changes nothing.
    const padded = concatBytes(key, new Uint8Array(Math.max(0, 32 - key.length)));
    return expand(nobleSha256, padded, utf8(label), length);
  }
  const { memory, input } = kernel;
  const out = input + MAX_INPUT / 2;
  memory.set(key, kernel.key);
  kernel.hkdfExpand(out, length, kernel.key, key.length, input, encoded.written);
  return memory.slice(out, out + length);
}
