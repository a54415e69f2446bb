// A 256-bit number is nine signed limbs, lowest first, each stored in 32 bits and worth 29.
// WebAssembly has no wide multiplication; at 29 bits a whole column of products fits in an i64.
// A number is "carried" when its lower eight limbs are in 0..2^29-1. The top limb has the sign.
//
// Hot loops over limbs are written out: Deno checks the bounds of every memory access whose
// address is not a constant.

export const BITS = 29;
export const MASK: i64 = (1 << BITS) - 1;
export const LIMBS = 9;
export const SIZE = 4 * LIMBS;

export const ONE = memory.data<i32>([1, 0, 0, 0, 0, 0, 0, 0, 0]);

@inline export function limb(a: usize, i: i32): i64 {
  return load<i32>(a + 4 * i);
}

@inline export function setLimb(a: usize, i: i32, value: i64): void {
  store<i32>(a + 4 * i, <i32>value);
}

/** Sets limb i to the low bits of `sum`, and returns the carry. */
@inline export function emit(out: usize, i: i32, sum: i64): i64 {
  setLimb(out, i, sum & MASK);
  return sum >> BITS;
}

/** The number nearest zero that equals `value` modulo 2^29. */
@inline export function balanced(value: i64): i64 {
  return value << 64 - BITS >> 64 - BITS;
}

@inline export function copy(out: usize, a: usize): void {
  v128.store(out, v128.load(a));
  v128.store(out + 16, v128.load(a + 16));
  setLimb(out, 8, limb(a, 8));
}

/** out = a - b, not carried. If a and b are carried, each limb still has at most 29 bits. */
@inline export function subtract(out: usize, a: usize, b: usize): void {
  setLimb(out, 0, limb(a, 0) - limb(b, 0));
  setLimb(out, 1, limb(a, 1) - limb(b, 1));
  setLimb(out, 2, limb(a, 2) - limb(b, 2));
  setLimb(out, 3, limb(a, 3) - limb(b, 3));
  setLimb(out, 4, limb(a, 4) - limb(b, 4));
  setLimb(out, 5, limb(a, 5) - limb(b, 5));
  setLimb(out, 6, limb(a, 6) - limb(b, 6));
  setLimb(out, 7, limb(a, 7) - limb(b, 7));
  setLimb(out, 8, limb(a, 8) - limb(b, 8));
}

/** out = x·a + y·b, carried. */
@inline export function combine(out: usize, x: i64, a: usize, y: i64, b: usize): void {
  let sum: i64 = 0;
  sum = emit(out, 0, sum + x * limb(a, 0) + y * limb(b, 0));
  sum = emit(out, 1, sum + x * limb(a, 1) + y * limb(b, 1));
  sum = emit(out, 2, sum + x * limb(a, 2) + y * limb(b, 2));
  sum = emit(out, 3, sum + x * limb(a, 3) + y * limb(b, 3));
  sum = emit(out, 4, sum + x * limb(a, 4) + y * limb(b, 4));
  sum = emit(out, 5, sum + x * limb(a, 5) + y * limb(b, 5));
  sum = emit(out, 6, sum + x * limb(a, 6) + y * limb(b, 6));
  sum = emit(out, 7, sum + x * limb(a, 7) + y * limb(b, 7));
  setLimb(out, 8, sum + x * limb(a, 8) + y * limb(b, 8));
}

/** Whether a carried number is zero. */
export function isZero(a: usize): bool {
  for (let i = 0; i < LIMBS; i++) if (limb(a, i) != 0) return false;
  return true;
}

/** Whether one carried number is less than another. */
export function isLess(a: usize, b: usize): bool {
  let i = LIMBS - 1;
  while (i > 0 && limb(a, i) == limb(b, i)) i--;
  return limb(a, i) < limb(b, i);
}

/** Brings a carried number that is within a few multiples of the modulus into 0..modulus-1. */
export function normalize(a: usize, modulus: usize): void {
  while (limb(a, LIMBS - 1) < 0) combine(a, 1, a, 1, modulus);
  while (!isLess(a, modulus)) combine(a, 1, a, -1, modulus);
}

/** Returns -1/a modulo 2^29, for odd a. Each of Newton's steps doubles the correct bits. */
export function negativeInverse(a: i64): i64 {
  let inverse = (3 * a) ^ 2;
  for (let i = 0; i < 3; i++) inverse *= 2 - a * inverse;
  return -inverse & MASK;
}

/** Reads 32 big-endian bytes. */
export function fromBytes(out: usize, bytes: usize): void {
  let pending: u64 = 0;
  for (let i = 0; i < LIMBS - 1; i++) {
    pending |= <u64>bswap(load<u32>(bytes + 28 - 4 * i)) << <u64>(3 * i);
    setLimb(out, i, pending & MASK);
    pending >>= BITS;
  }
  setLimb(out, LIMBS - 1, pending);
}

/** Writes a normalized number as 32 big-endian bytes. */
export function toBytes(bytes: usize, a: usize): void {
  for (let i = 0; i < LIMBS - 1; i++) {
    const pair = limb(a, i) | limb(a, i + 1) << BITS;
    store<u32>(bytes + 28 - 4 * i, bswap(<u32>(pair >> 3 * i)));
  }
}
