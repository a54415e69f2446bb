// ECDSA on P-256 with SHA-256, and the nonces of RFC 6979.

import { multiplyBase } from "./base_point";
import { N } from "./constants";
import { divide } from "./divide";
import { BITS, combine, fromBytes, isLess, isZero, limb, LIMBS, MASK } from "./limbs";
import { negativeInverse, normalize, ONE, setLimb, SIZE, toBytes } from "./limbs";
import { DIGEST, hmac, HMAC_KEY, prepareKey, sha256 } from "./sha256";

const D = memory.data(SIZE);
const K = memory.data(SIZE);
const Z = memory.data(SIZE);
const R = memory.data(SIZE);
const S = memory.data(SIZE);

// What the generator's HMAC reads: V, a separator, the private key and the digest.
const SEED_LENGTH = 3 * DIGEST + 1;
const V = memory.data(SEED_LENGTH);
const BYTES = memory.data(DIGEST);
const KEY = memory.data(HMAC_KEY);
const ZERO_KEY = memory.data(HMAC_KEY);
prepareKey(ZERO_KEY, 0, 0);

/** Writes the uncompressed point for a private key in 1..n-1. */
export function publicKey(out: usize, privateKey: usize): void {
  fromBytes(D, privateKey);
  multiplyBase(R, S, D);
  store<u8>(out, 4);
  toBytes(out + 1, R);
  toBytes(out + 33, S);
}

/**
 * Writes a DER signature and returns its length. Returns 0 if the first nonce is unusable, which
 * happens once in 2^32 signatures and is left to the caller's reference implementation.
 */
export function sign(out: usize, privateKey: usize, message: usize, length: i32): i32 {
  sha256(BYTES, message, length);
  fromBytes(Z, BYTES);
  normalize(Z, N);
  fromBytes(D, privateKey);
  generateNonce();
  if (isZero(K) || !isLess(K, N)) return 0;
  multiplyBase(R, 0, K);
  normalize(R, N);
  // s = (z + rd)/k. Each of the three terms picks up the same Montgomery factor, which cancels.
  multiplyScalars(S, R, D);
  multiplyScalars(D, Z, ONE);
  combine(S, 1, S, 1, D);
  multiplyScalars(D, K, ONE);
  divide(S, S, D, N);
  if (isZero(R) || isZero(S)) return 0;
  const size = <i32>(writeInteger(writeInteger(out + 2, R), S) - out);
  store<u8>(out, 0x30);
  store<u8>(out + 1, size - 2);
  return size;
}

/** RFC 6979, 3.2, steps b to h. */
function generateNonce(): void {
  for (let i = 0; i < DIGEST; i += 8) store<u64>(V + i, 0x0101010101010101);
  toBytes(V + DIGEST + 1, D);
  toBytes(V + 2 * DIGEST + 1, Z);
  for (let separator = 0; separator < 2; separator++) {
    store<u8>(V + DIGEST, separator);
    hmac(BYTES, separator == 0 ? ZERO_KEY : KEY, V, SEED_LENGTH);
    prepareKey(KEY, BYTES, DIGEST);
    hmac(V, KEY, V, DIGEST);
  }
  hmac(V, KEY, V, DIGEST);
  fromBytes(K, V);
}

/** out = ab/2^261 modulo n, carried. `out` is neither a nor b. */
function multiplyScalars(out: usize, a: usize, b: usize): void {
  const inverse = negativeInverse(limb(N, 0));
  combine(out, 0, a, 0, a);
  for (let i = 0; i < LIMBS; i++) {
    const factor = limb(b, i);
    let sum = limb(out, 0) + factor * limb(a, 0);
    const m = sum * inverse & MASK;
    sum += m * limb(N, 0);
    for (let j = 1; j < LIMBS; j++) {
      sum = limb(out, j) + factor * limb(a, j) + m * limb(N, j) + (sum >> BITS);
      setLimb(out, j - 1, sum & MASK);
    }
    setLimb(out, LIMBS - 1, sum >> BITS);
  }
}

/** Writes a positive DER INTEGER and returns the address after it. */
function writeInteger(out: usize, value: usize): usize {
  toBytes(BYTES, value);
  let start = 0;
  while (load<u8>(BYTES + start) == 0) start++;
  let end = out + 2;
  store<u8>(end, 0);
  end += load<u8>(BYTES + start) >> 7;
  for (let i = start; i < DIGEST; i++) store<u8>(end++, load<u8>(BYTES + i));
  store<u8>(out, 0x02);
  store<u8>(out + 1, end - out - 2);
  return end;
}
