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
const ZERO = memory.data(SIZE);

/** The entries that one scalar picks. There are at most 129, with windows of two bits. */
const PICKED = memory.data(129 * 2 * SIZE);

/** Sets x, and y unless it is 0, to the normalized coordinates of k·G, for k in 1..n-1. */
export function multiplyBase(x: usize, y: usize, k: usize): void {
  const end = pick(k);
  copy(X, PICKED);
  combine(Y, 1, PICKED + SIZE, 0, ZERO);
  copy(ZZ, FIELD_ONE);
  copy(ZZZ, FIELD_ONE);
  for (let point = PICKED + 2 * SIZE; point < end; point += 2 * SIZE) add(point);
  // Dividing one Montgomery form by another leaves a plain number.
  divide(x, X, ZZ, P);
  if (y) divide(y, Y, ZZZ, P);
}

/** Copies out all the entries before any is added, so that their cache misses overlap. */
function pick(k: usize): usize {
  let out = PICKED;
  let carry = 0;
  for (let row = 0, count = rows(); row < count; row++) {
    let digit = window(k, row * width) + carry;
    carry = <i32>(digit > 1 << width - 1);
    digit -= carry << width;
    if (digit == 0) continue;
    const point = entry(row, abs(digit));
    subtract(out, point, ZERO);
    subtract(out + SIZE, select(ZERO, point + SIZE, digit < 0), select(point + SIZE, ZERO, digit < 0));
    out += 2 * SIZE;
  }
  return out;
}

@inline function window(k: usize, position: i32): i32 {
  const i = position / BITS;
  const pair = limb(k, i) | (i + 1 < LIMBS ? limb(k, i + 1) << BITS : 0);
  return <i32>(pair >> position % BITS) & (1 << width) - 1;
}

// "madd-2008-s" of the Explicit-Formulas Database. It fails if the two points are equal or
// opposite, which they never are: as integers the sum so far is smaller than the next term, and
// modulo n they could meet only in the top window, where that takes a k outside 1..n-1.
function add(point: usize): void {
  multiply(DX, point, ZZ);
  multiply(DY, point + SIZE, ZZZ);
  subtract(DX, DX, X);
  subtract(DY, DY, Y);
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
