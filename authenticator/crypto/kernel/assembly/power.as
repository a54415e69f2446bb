// Modular exponentiation for RSA, by Montgomery's method. A number is `size` unsigned limbs of 29
// bits, each in a u64 and lowest first. Products are added four rows at a time, with no carries.

import { BITS, MASK, negativeInverse } from "./limbs";

/** A column of 60 products, with its carry, still fits in 64 bits. */
const MAX_SIZE = 60;
/** Rows read up to three limbs past either end of a number, which must be zero. */
const MARGIN = 8 * 3;
const STRIDE = 8 * MAX_SIZE + MARGIN;
const WINDOW = 6;

// The modulus, the result, and the odd powers of the base.
const SLOTS_LENGTH = MARGIN + STRIDE * (2 + (1 << WINDOW - 1));
const SLOTS = memory.data(SLOTS_LENGTH, 8);
const MODULUS = SLOTS + MARGIN;
const RESULT = MODULUS + STRIDE;
const POWERS = RESULT + STRIDE;
const PRODUCT = memory.data(2 * STRIDE, 8);

let size = 0;
let inverse: u64 = 0;

/**
 * Raises a base to a positive exponent. All are `length` big-endian bytes, one after the other at
 * `bytes`: the odd modulus, the exponent, and the base times R = 2^(29·limbs), reduced. `limbs` is
 * a multiple of 4, with R above 4 times the modulus. The result, in 0..modulus, replaces the modulus.
 */
export function power(bytes: usize, length: i32, limbs: i32): void {
  assert(limbs <= MAX_SIZE);
  size = limbs;
  memory.fill(SLOTS, 0, SLOTS_LENGTH);
  read(MODULUS, bytes, length);
  inverse = negativeInverse(at(MODULUS, 0));
  read(POWERS, bytes + 2 * length, length);
  square(RESULT, POWERS);
  for (let i = 1; i < 1 << WINDOW - 1; i++) {
    multiply(POWERS + i * STRIDE, POWERS + (i - 1) * STRIDE, RESULT);
  }

  // A sliding window, from the top bit down.
  const exponentEnd = bytes + 2 * length;
  let started = false;
  for (let high = 8 * length - 1; high >= 0; high--) {
    if (!bit(exponentEnd, high)) {
      if (started) square(RESULT, RESULT);
      continue;
    }
    let low = max(high - WINDOW + 1, 0);
    while (!bit(exponentEnd, low)) low++;
    let digit = 0;
    for (let i = high; i >= low; i--) {
      digit = 2 * digit + bit(exponentEnd, i);
      if (started) square(RESULT, RESULT);
    }
    const factor = POWERS + (digit >> 1) * STRIDE;
    if (started) multiply(RESULT, RESULT, factor);
    else memory.copy(RESULT, factor, STRIDE);
    started = true;
    high = low;
  }

  memory.copy(PRODUCT, RESULT, 8 * size);
  reduce(RESULT);
  write(bytes, length, RESULT);
}

@inline function bit(end: usize, i: i32): i32 {
  return load<u8>(end - 1 - (i >> 3)) >> <u8>(i & 7) & 1;
}

@inline function at(a: usize, i: i32): u64 {
  return load<u64>(a + 8 * i);
}

@inline function add(a: usize, i: i32, value: u64): void {
  store<u64>(a + 8 * i, at(a, i) + value);
}

/** Adds (x0 + x1·2^29 + x2·2^58 + x3·2^87)·b to t, for `count` columns, an even number. */
@inline function addRows(t: usize, b: usize, count: i32, x0: u64, x1: u64, x2: u64, x3: u64): void {
  b -= MARGIN;
  const end = t + 8 * count;
  do {
    const b1 = at(b, 1), b2 = at(b, 2), b3 = at(b, 3);
    add(t, 0, x0 * b3 + x1 * b2 + x2 * b1 + x3 * at(b, 0));
    add(t, 1, x0 * at(b, 4) + x1 * b3 + x2 * b2 + x3 * b1);
    t += 16;
    b += 16;
  } while (t < end);
}

function multiply(out: usize, a: usize, b: usize): void {
  for (let i = 0; i < size; i += 4) {
    const x = a + 8 * i;
    addRows(PRODUCT + 8 * i, b, size + 4, at(x, 0), at(x, 1), at(x, 2), at(x, 3));
  }
  reduce(out);
}

function square(out: usize, a: usize): void {
  for (let i = 0; i < size; i += 4) {
    const x = a + 8 * i, t = PRODUCT + 16 * i;
    const x0 = at(x, 0), x1 = at(x, 1), x2 = at(x, 2), x3 = at(x, 3);
    const x4 = at(x, 4), x5 = at(x, 5);
    // Column by column, the products that addRows would get wrong: it must not reach the diagonal.
    add(t, 0, x0 * x0);
    add(t, 1, 2 * x0 * x1);
    add(t, 2, 2 * x0 * x2 + x1 * x1);
    add(t, 3, 2 * (x0 * x3 + x1 * x2));
    add(t, 4, 2 * (x0 * x4 + x1 * x3) + x2 * x2);
    add(t, 5, 2 * (x0 * x5 + x1 * x4 + x2 * x3));
    add(t, 6, 2 * (x0 * at(x, 6) + x1 * x5 + x2 * x4) + x3 * x3);
    if (i + 4 < size) addRows(t + 8 * 7, x + 8 * 7, size - i - 4, 2 * x0, 2 * x1, 2 * x2, 2 * x3);
  }
  reduce(out);
}

/** out = PRODUCT/R, below twice the modulus. Leaves PRODUCT zero. */
function reduce(out: usize): void {
  // Halve the columns, so that as many products again fit on top.
  let high: u64 = 0;
  for (let t = PRODUCT, end = t + 16 * size; t < end; t += 8) {
    const column = at(t, 0);
    store<u64>(t, (column & MASK) + high);
    high = column >> BITS;
  }
  let carry: u64 = 0;
  for (let t = PRODUCT, end = t + 8 * size; t < end; t += 32) {
    const n0 = at(MODULUS, 0), n1 = at(MODULUS, 1), n2 = at(MODULUS, 2);
    carry += at(t, 0);
    const m0 = carry * inverse & MASK;
    carry = at(t, 1) + m0 * n1 + (carry + m0 * n0 >> BITS);
    const m1 = carry * inverse & MASK;
    carry = at(t, 2) + m0 * n2 + m1 * n1 + (carry + m1 * n0 >> BITS);
    const m2 = carry * inverse & MASK;
    carry = at(t, 3) + m0 * at(MODULUS, 3) + m1 * n2 + m2 * n1 + (carry + m2 * n0 >> BITS);
    const m3 = carry * inverse & MASK;
    carry = carry + m3 * n0 >> BITS;
    addRows(t + 32, MODULUS + 32, size, m0, m1, m2, m3);
  }
  for (let i = 0, upper = PRODUCT + 8 * size; i < size; i++) {
    carry += at(upper, i);
    store<u64>(out + 8 * i, carry & MASK);
    carry >>= BITS;
    store<u64>(PRODUCT + 8 * i, 0);
    store<u64>(upper + 8 * i, 0);
  }
}

function read(out: usize, bytes: usize, length: i32): void {
  for (let i = 0; i < length; i++) {
    const shifted = <u64>load<u8>(bytes + length - 1 - i) << 8 * i % BITS;
    add(out, 8 * i / BITS, shifted & MASK);
    add(out, 8 * i / BITS + 1, shifted >> BITS);
  }
}

function write(bytes: usize, length: i32, a: usize): void {
  for (let i = 0; i < length; i++) {
    const pair = at(a, 8 * i / BITS) | at(a, 8 * i / BITS + 1) << BITS;
    store<u8>(bytes + length - 1 - i, <u8>(pair >> 8 * i % BITS));
  }
}
