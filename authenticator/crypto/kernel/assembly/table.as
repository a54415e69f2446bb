// The fixed-base table. For windows of w bits, row i holds d·2^(wi)·G for d in 1..2^(w-1), as
// affine points in Montgomery form. Digits are signed, which halves the rows.

import { GENERATOR, FIELD_ONE, P, R_SQUARED } from "./constants";
import { divide } from "./divide";
import { multiply, square } from "./field";
import { combine, copy, normalize, SIZE, subtract } from "./limbs";

const MAX_WIDTH = 13;
const POINT = 2 * SIZE;

const PRODUCTS = memory.data(SIZE << MAX_WIDTH - 2);
const INVERSE = memory.data(SIZE);
const SLOPE = memory.data(SIZE);
const T = memory.data(SIZE);

/** The bits in a window of the present table. */
export let width = 0;

/** The number of rows: 256 bits and the carry out of the last signed digit. */
@inline export function rows(): i32 {
  return 256 / width + 1;
}

/** The address of x for digit·2^(width·row)·G. Its y follows. */
@inline export function entry(row: i32, digit: i32): usize {
  return __heap_base + ((row << width - 1) + digit - 1) * POINT;
}

/** Replaces the table by one whose windows have 2 to 13 bits. */
export function buildTable(bits: i32): void {
  assert(bits >= 2 && bits <= MAX_WIDTH);
  width = bits;
  const length = 1 << bits - 1;
  memory.copy(entry(0, 1), GENERATOR, POINT);
  for (let row = 0; row < rows(); row++) {
    if (row > 0) double(entry(row, 1), entry(row - 1, length));
    for (let known = 1; known < length; known *= 2) extend(row, known);
  }
}

/** Fills in digits known+1..2·known. The sums share one inversion (Montgomery's trick). */
function extend(row: i32, known: i32): void {
  const last = entry(row, known);
  copy(PRODUCTS, FIELD_ONE);
  for (let d = 1; d < known; d++) {
    subtract(T, entry(row, d), last);
    multiply(PRODUCTS + d * SIZE, PRODUCTS + (d - 1) * SIZE, T);
  }
  divide(INVERSE, R_SQUARED, PRODUCTS + (known - 1) * SIZE, P);
  for (let d = known - 1; d > 0; d--) {
    const point = entry(row, d);
    multiply(SLOPE, INVERSE, PRODUCTS + (d - 1) * SIZE);
    subtract(T, point + SIZE, last + SIZE);
    multiply(SLOPE, SLOPE, T);
    subtract(T, point, last);
    multiply(INVERSE, INVERSE, T);
    addAlongSlope(entry(row, known + d), point, last);
  }
  double(entry(row, 2 * known), last);
}

/** The tangent's slope is (3x² - 3)/2y. */
function double(out: usize, point: usize): void {
  square(T, point);
  combine(T, 3, T, -3, FIELD_ONE);
  multiply(T, T, R_SQUARED);
  combine(SLOPE, 2, point + SIZE, 0, T);
  divide(SLOPE, T, SLOPE, P);
  addAlongSlope(out, point, point);
}

function addAlongSlope(out: usize, a: usize, b: usize): void {
  square(T, SLOPE);
  subtract(T, T, a);
  combine(out, 1, T, -1, b);
  normalize(out, P);
  subtract(T, a, out);
  multiply(T, T, SLOPE);
  combine(out + SIZE, 1, T, -1, a + SIZE);
  normalize(out + SIZE, P);
}
