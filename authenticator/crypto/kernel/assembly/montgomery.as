// Montgomery arithmetic modulo a number of up to 1024 bits, on one register: RESULT.
//
// A number is 36 limbs of 29 bits, each in an i64 and lowest first. Limbs are balanced around zero,
// so that all 72 products of a column add up without a carry. Numbers may be negative.
//
// Deno checks the bounds of every memory access whose address is not a constant, which halves the
// speed of a loop over limbs. So the accumulator shifts instead of the index, and the helpers below
// unroll: their arguments are constants once they are inlined.

import { balanced, BITS } from "./limbs";

export const LIMBS = 36;
export const SIZE = 8 * LIMBS;

export const MODULUS = memory.data(SIZE);
export const RESULT = memory.data(SIZE);
/** -1/MODULUS modulo 2^29. */
export const INVERSE = memory.data(8);

/** The columns being reduced, and those of a square that wait above them. Both rest at zero. */
const LOW = memory.data(SIZE + 8 * 4);
const HIGH = memory.data(SIZE);

/** Limb i of a number, or zero past its ends. */
@inline export function at(a: usize, i: i32): i64 {
  return i >= 0 && i < LIMBS ? load<i64>(a + 8 * i) : 0;
}

@inline export function set(a: usize, i: i32, value: i64): void {
  store<i64>(a + 8 * i, value);
}

/** What `balanced` leaves of `value` for the next limb. */
@inline export function excess(value: i64): i64 {
  return value + (1 << BITS - 1) >> BITS;
}

/** RESULT = RESULT·b/2^1044. */
export function multiply(b: usize): void {
  for (const end = b + SIZE; b < end; b += 8 * 4) {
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
  const inverse = load<i64>(INVERSE), n0 = at(MODULUS, 0);
  let sum = at(LOW, 0);
  const m0 = balanced(sum * inverse);
  sum = at(LOW, 1) + rowSum(MODULUS, 1, m0, 0, 0, 0) + (sum + m0 * n0 >> BITS);
  const m1 = balanced(sum * inverse);
  sum = at(LOW, 2) + rowSum(MODULUS, 2, m0, m1, 0, 0) + (sum + m1 * n0 >> BITS);
  const m2 = balanced(sum * inverse);
  sum = at(LOW, 3) + rowSum(MODULUS, 3, m0, m1, m2, 0) + (sum + m2 * n0 >> BITS);
  const m3 = balanced(sum * inverse);
  set(LOW, 4, at(LOW, 4) + (sum + m3 * n0 >> BITS));
  addRows(MODULUS, 4, m0, m1, m2, m3);
}

/** Column k of a times the four-limb number x. */
@inline function rowSum(a: usize, k: i32, x0: i64, x1: i64, x2: i64, x3: i64): i64 {
  return x0 * at(a, k) + x1 * at(a, k - 1) + x2 * at(a, k - 2) + x3 * at(a, k - 3);
}

/** LOW = LOW + a·x, less its `shift` lowest columns. */
@inline function addRows(a: usize, shift: i32, x0: i64, x1: i64, x2: i64, x3: i64): void {
  addTen(0, a, shift, x0, x1, x2, x3); addTen(10, a, shift, x0, x1, x2, x3);
  addTen(20, a, shift, x0, x1, x2, x3); addTen(30, a, shift, x0, x1, x2, x3);
}

@inline function addTen(k: i32, a: usize, shift: i32, x0: i64, x1: i64, x2: i64, x3: i64): void {
  addOne(k, a, shift, x0, x1, x2, x3); addOne(k + 1, a, shift, x0, x1, x2, x3);
  addOne(k + 2, a, shift, x0, x1, x2, x3); addOne(k + 3, a, shift, x0, x1, x2, x3);
  addOne(k + 4, a, shift, x0, x1, x2, x3); addOne(k + 5, a, shift, x0, x1, x2, x3);
  addOne(k + 6, a, shift, x0, x1, x2, x3); addOne(k + 7, a, shift, x0, x1, x2, x3);
  addOne(k + 8, a, shift, x0, x1, x2, x3); addOne(k + 9, a, shift, x0, x1, x2, x3);
}

@inline function addOne(k: i32, a: usize, shift: i32, x0: i64, x1: i64, x2: i64, x3: i64): void {
  const from = k + shift;
  set(LOW, k, from < LIMBS + 4 ? load<i64>(LOW + 8 * from) + rowSum(a, from, x0, x1, x2, x3) : 0);
}

@inline function squareTwelve(k: i32): void {
  squareTwo(k); squareTwo(k + 2); squareTwo(k + 4);
  squareTwo(k + 6); squareTwo(k + 8); squareTwo(k + 10);
}

/** Columns k and k + 1 of the square, for even k. */
@inline function squareTwo(k: i32): void {
  const out = k < LIMBS ? LOW + 8 * k : HIGH + 8 * (k - LIMBS), middle = k / 2;
  set(out, 0, 2 * pairs(middle - 1, middle + 1) + at(RESULT, middle) * at(RESULT, middle));
  set(out, 1, 2 * pairs(middle, middle + 1));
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
  const sum = at(LOW, i) + at(HIGH, i) + carry;
  set(LOW, i, 0);
  set(HIGH, i, 0);
  set(RESULT, i, balanced(sum));
  return excess(sum);
}
