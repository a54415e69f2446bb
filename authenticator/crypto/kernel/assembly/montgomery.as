// Montgomery arithmetic modulo a number of up to 1024 bits, on one register: RESULT.
//
// A number is 36 limbs of 29 bits, each in an i32 and lowest first. Limbs are balanced around zero,
// so that all 72 products of a column add up in an i64. Numbers may be negative.
//
// Deno checks the bounds of every memory access whose address is not a constant, which halves the
// speed of a loop over limbs. So the accumulator shifts instead of the index, and the helpers below
// unroll: their arguments are constants once they are inlined.

import { balanced, BITS, limb, setLimb } from "./limbs";

export const LIMBS = 36;
export const SIZE = 4 * LIMBS;

// These two end in four limbs of zero, which vector loads run into.
export const MODULUS = memory.data(SIZE + 16, 16);
export const RESULT = memory.data(SIZE + 16, 16);
/** -1/MODULUS modulo 2^29. */
export const INVERSE = memory.data(4);

/** The columns being reduced, and those of a square that wait above them. Both rest at zero. */
const LOW = memory.data(8 * (LIMBS + 4), 16);
const HIGH = memory.data(8 * LIMBS, 16);

/** Limb i of a number, or zero past its ends. */
@inline export function at(a: usize, i: i32): i64 {
  return i >= 0 && i < LIMBS ? limb(a, i) : 0;
}

@inline function column(a: usize, i: i32): i64 {
  return load<i64>(a + 8 * i);
}

@inline function setColumn(a: usize, i: i32, value: i64): void {
  store<i64>(a + 8 * i, value);
}

/** What `balanced` leaves of `value` for the next limb. */
@inline export function excess(value: i64): i64 {
  return value + (1 << BITS - 1) >> BITS;
}

/** RESULT = RESULT·b/2^1044. */
export function multiply(b: usize): void {
  for (const end = b + SIZE; b < end; b += 4 * 4) {
    addRows(RESULT, 0, at(b, 0), at(b, 1), at(b, 2), at(b, 3));
    reduceFourLimbs();
  }
  finish();
}

/** RESULT = RESULT²/2^1044. */
export function square(): void {
  squareTwelve(0); squareTwelve(12); squareTwelve(24);
  squareTwelve(36); squareTwelve(48); squareTwelve(60);
  for (let i = 0; i < LIMBS; i += 4) reduceFourLimbs();
  finish();
}

/** Adds the multiple of the modulus that clears the four lowest columns, and shifts them out. */
function reduceFourLimbs(): void {
  const inverse = limb(INVERSE, 0), n0 = at(MODULUS, 0);
  let sum = column(LOW, 0);
  const m0 = balanced(sum * inverse);
  sum = column(LOW, 1) + rowSum(MODULUS, 1, m0, 0, 0, 0) + (sum + m0 * n0 >> BITS);
  const m1 = balanced(sum * inverse);
  sum = column(LOW, 2) + rowSum(MODULUS, 2, m0, m1, 0, 0) + (sum + m1 * n0 >> BITS);
  const m2 = balanced(sum * inverse);
  sum = column(LOW, 3) + rowSum(MODULUS, 3, m0, m1, m2, 0) + (sum + m2 * n0 >> BITS);
  const m3 = balanced(sum * inverse);
  setColumn(LOW, 4, column(LOW, 4) + (sum + m3 * n0 >> BITS));
  addRows(MODULUS, 4, m0, m1, m2, m3);
}

/** Column k of a times the four-limb number x. */
@inline function rowSum(a: usize, k: i32, x0: i64, x1: i64, x2: i64, x3: i64): i64 {
  return x0 * at(a, k) + x1 * at(a, k - 1) + x2 * at(a, k - 2) + x3 * at(a, k - 3);
}

/** LOW = LOW + a·x, less its `shift` lowest columns. */
@inline function addRows(a: usize, shift: i32, x0: i64, x1: i64, x2: i64, x3: i64): void {
  // The next reduction waits for the lowest columns, and scalar arithmetic has them ready sooner.
  setColumn(LOW, 0, column(LOW, shift) + rowSum(a, shift, x0, x1, x2, x3));
  setColumn(LOW, 1, column(LOW, shift + 1) + rowSum(a, shift + 1, x0, x1, x2, x3));
  setColumn(LOW, 2, column(LOW, shift + 2) + rowSum(a, shift + 2, x0, x1, x2, x3));
  setColumn(LOW, 3, column(LOW, shift + 3) + rowSum(a, shift + 3, x0, x1, x2, x3));
  const v0 = i32x4.splat(<i32>x0), v1 = i32x4.splat(<i32>x1);
  const v2 = i32x4.splat(<i32>x2), v3 = i32x4.splat(<i32>x3);
  addFour(4, a, shift, v0, v1, v2, v3); addFour(8, a, shift, v0, v1, v2, v3);
  addFour(12, a, shift, v0, v1, v2, v3); addFour(16, a, shift, v0, v1, v2, v3);
  addFour(20, a, shift, v0, v1, v2, v3); addFour(24, a, shift, v0, v1, v2, v3);
  addFour(28, a, shift, v0, v1, v2, v3); addFour(32, a, shift, v0, v1, v2, v3);
  addFour(36, a, shift, v0, v1, v2, v3);
}

/** Columns k to k + 3 of `addRows`, two to a vector. */
@inline function addFour(
  k: i32, a: usize, shift: i32, x0: v128, x1: v128, x2: v128, x3: v128,
): void {
  const from = k + shift, limbs = a + 4 * from;
  let low = i64x2.splat(0), high = low;
  if (from <= LIMBS) {
    const a0 = v128.load(limbs), a1 = v128.load(limbs - 4);
    const a2 = v128.load(limbs - 8), a3 = v128.load(limbs - 12);
    low = i64x2.add(v128.load(LOW + 8 * from), lowProducts(a0, x0, a1, x1));
    low = i64x2.add(low, lowProducts(a2, x2, a3, x3));
    high = i64x2.add(v128.load(LOW + 8 * from + 16), highProducts(a0, x0, a1, x1));
    high = i64x2.add(high, highProducts(a2, x2, a3, x3));
  }
  v128.store(LOW + 8 * k, low);
  v128.store(LOW + 8 * k + 16, high);
}

@inline function lowProducts(a: v128, x: v128, b: v128, y: v128): v128 {
  return i64x2.add(i64x2.extmul_low_i32x4_s(a, x), i64x2.extmul_low_i32x4_s(b, y));
}

@inline function highProducts(a: v128, x: v128, b: v128, y: v128): v128 {
  return i64x2.add(i64x2.extmul_high_i32x4_s(a, x), i64x2.extmul_high_i32x4_s(b, y));
}

@inline function squareTwelve(k: i32): void {
  squareTwo(k); squareTwo(k + 2); squareTwo(k + 4);
  squareTwo(k + 6); squareTwo(k + 8); squareTwo(k + 10);
}

/** Columns k and k + 1 of the square, for even k. */
@inline function squareTwo(k: i32): void {
  const out = k < LIMBS ? LOW + 8 * k : HIGH + 8 * (k - LIMBS), middle = k / 2;
  setColumn(out, 0, 2 * pairs(middle - 1, middle + 1) + at(RESULT, middle) * at(RESULT, middle));
  setColumn(out, 1, 2 * pairs(middle, middle + 1));
}

/** The sum of the products of limbs i - n and j + n, for every n from 0. */
@inline function pairs(i: i32, j: i32): i64 {
  return sixPairs(i, j) + sixPairs(i - 6, j + 6) + sixPairs(i - 12, j + 12);
}

@inline function sixPairs(i: i32, j: i32): i64 {
  return pair(i, j) + pair(i - 1, j + 1) + pair(i - 2, j + 2) +
    pair(i - 3, j + 3) + pair(i - 4, j + 4) + pair(i - 5, j + 5);
}

@inline function pair(i: i32, j: i32): i64 {
  return i >= 0 && j < LIMBS ? at(RESULT, i) * at(RESULT, j) : 0;
}

/** Moves LOW + HIGH into RESULT. The top limb is small, so nothing is left over. */
function finish(): void {
  carrySix(30, carrySix(24, carrySix(18, carrySix(12, carrySix(6, carrySix(0, 0))))));
}

@inline function carrySix(i: i32, carry: i64): i64 {
  carry = carryOne(i + 2, carryOne(i + 1, carryOne(i, carry)));
  return carryOne(i + 5, carryOne(i + 4, carryOne(i + 3, carry)));
}

@inline function carryOne(i: i32, carry: i64): i64 {
  const sum = column(LOW, i) + column(HIGH, i) + carry;
  setColumn(LOW, i, 0);
  setColumn(HIGH, i, 0);
  setLimb(RESULT, i, balanced(sum));
  return excess(sum);
}
