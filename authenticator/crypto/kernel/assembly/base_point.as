// k·G as a sum of one table entry for each window, with no doublings.

import { FIELD_ONE, P } from "./constants";
import { divide } from "./divide";
import { multiply, multiplyDifference, square } from "./field";
import { BITS, combine, copy, limb, LIMBS, SIZE, subtract } from "./limbs";
import { entry, rows, width } from "./table";

// The sum so far is (X/ZZ, Y/ZZZ).
const X = memory.data(SIZE);
const Y = memory.data(SIZE);
const ZZ = memory.data(SIZE);
const ZZZ = memory.data(SIZE);

const DX = memory.data(SIZE);
const DY = memory.data(SIZE);
const DX2 = memory.data(SIZE);
const DX3 = memory.data(SIZE);
const Q = memory.data(SIZE);

/** The address of each entry that a scalar picks, plus 1 if it is to be subtracted. */
const PICKED = memory.data(4 * 129);

/** Sets x, and y unless it is 0, to the normalized coordinates of k·G, for k in 1..n-1. */
export function multiplyBase(x: usize, y: usize, k: usize): void {
  const end = pick(k);
  // Touch every entry before any is needed, so that the cache misses overlap.
  let touched = 0;
  for (let at = PICKED; at < end; at += 4) {
    touched += load<u8>(pointAt(at)) + load<u8>(pointAt(at) + 2 * SIZE - 1);
  }
  store<i32>(Q, touched); // Keeps the loads from being optimised away.

  copy(X, pointAt(PICKED));
  combine(Y, signAt(PICKED), pointAt(PICKED) + SIZE, 0, X);
  copy(ZZ, FIELD_ONE);
  copy(ZZZ, FIELD_ONE);
  for (let at = PICKED + 4; at < end; at += 4) add(pointAt(at), signAt(at));
  // Dividing one Montgomery form by another leaves a plain number.
  divide(x, X, ZZ, P);
  if (y) divide(y, Y, ZZZ, P);
}

/** Splits k into signed digits, fills PICKED and returns where it ends. */
function pick(k: usize): usize {
  let out = PICKED;
  let carry = 0;
  for (let row = 0, count = rows(); row < count; row++) {
    let digit = window(k, row * width) + carry;
    carry = <i32>(digit > 1 << width - 1);
    digit -= carry << width;
    if (digit == 0) continue;
    store<usize>(out, entry(row, abs(digit)) + carry);
    out += 4;
  }
  return out;
}

@inline function pointAt(at: usize): usize {
  return load<usize>(at) & ~1;
}

@inline function signAt(at: usize): i64 {
  return 1 - 2 * <i64>(load<usize>(at) & 1);
}

@inline function window(k: usize, position: i32): i32 {
  const i = position / BITS;
  const pair = limb(k, i) | (i + 1 < LIMBS ? limb(k, i + 1) << BITS : 0);
  return <i32>(pair >> position % BITS) & (1 << width) - 1;
}

// "madd-2008-s" of the Explicit-Formulas Database. It fails if the two points are equal or
// opposite, which they never are: as integers the sum so far is smaller than the next term, and
// modulo n they could meet only in the top window, where that takes a k outside 1..n-1.
function add(point: usize, sign: i64): void {
  multiply(DX, point, ZZ);
  multiply(DY, point + SIZE, ZZZ);
  subtract(DX, DX, X);
  combine(DY, sign, DY, -1, Y);
  square(DX2, DX);
  multiply(DX3, DX, DX2);
  multiply(Q, X, DX2);
  square(X, DY);
  subtract(X, X, DX3);
  combine(X, 1, X, -2, Q);
  multiply(ZZ, ZZ, DX2);
  subtract(Q, Q, X);
  multiply(ZZZ, ZZZ, DX3);
  multiplyDifference(Y, DY, Q, Y, DX3);
}
