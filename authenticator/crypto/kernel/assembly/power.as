// Modular exponentiation for 2048-bit RSA, whose primes have 128 bytes.

import { balanced, BITS, negativeInverse, setLimb } from "./limbs";
import { at, excess, INVERSE, LIMBS, MODULUS, multiply } from "./montgomery";
import { RESULT, SIZE, square } from "./montgomery";

const BYTES = 128;
const WINDOW = 6;

const ODD_POWERS = memory.data(SIZE << WINDOW - 1);
const BASE_SQUARED = memory.data(SIZE);
const ONE = memory.data(SIZE);

/**
 * Reads three big-endian numbers of 128 bytes: an odd modulus, a positive exponent, and the base
 * times 2^1044, reduced. Writes 129 bytes, a number that is congruent to the power.
 */
export function power(out: usize, bytes: usize): void {
  read(MODULUS, bytes);
  setLimb(INVERSE, 0, negativeInverse(at(MODULUS, 0)));
  read(ODD_POWERS, bytes + 2 * BYTES);
  memory.copy(RESULT, ODD_POWERS, SIZE);
  square();
  memory.copy(BASE_SQUARED, RESULT, SIZE);
  memory.copy(RESULT, ODD_POWERS, SIZE);
  for (let i = 1; i < 1 << WINDOW - 1; i++) {
    multiply(BASE_SQUARED);
    memory.copy(ODD_POWERS + i * SIZE, RESULT, SIZE);
  }

  // A sliding window, from the top bit down.
  const exponent = bytes + BYTES;
  let started = false;
  for (let high = 8 * BYTES - 1; high >= 0; high--) {
    if (!bit(exponent, high)) {
      if (started) square();
      continue;
    }
    let low = max(high - WINDOW + 1, 0);
    while (!bit(exponent, low)) low++;
    let digit = 0;
    for (let i = high; i >= low; i--) {
      digit = 2 * digit + bit(exponent, i);
      if (started) square();
    }
    const factor = ODD_POWERS + (digit >> 1) * SIZE;
    if (started) multiply(factor);
    else memory.copy(RESULT, factor, SIZE);
    started = true;
    high = low;
  }

  setLimb(ONE, 0, 1);
  multiply(ONE);
  writePositive(out);
}

@inline function bit(bytes: usize, i: i32): i32 {
  return <i32>load<u8>(bytes + BYTES - 1 - (i >> 3)) >> (i & 7) & 1;
}

function read(out: usize, bytes: usize): void {
  let pending: i64 = 0;
  for (let i = 0, taken = 0; i < LIMBS; i++) {
    for (; taken < BYTES && 8 * taken < BITS * (i + 1); taken++) {
      pending += <i64>load<u8>(bytes + BYTES - 1 - taken) << 8 * taken - BITS * i;
    }
    setLimb(out, i, balanced(pending));
    pending = excess(pending);
  }
}

/** Writes RESULT + MODULUS, because RESULT alone may be negative. */
function writePositive(out: usize): void {
  let pending: i64 = 0;
  for (let written = 0, i = 0; written <= BYTES; written++) {
    if (BITS * i < 8 * (written + 1)) {
      pending += at(RESULT, i) + at(MODULUS, i) << BITS * i - 8 * written;
      i++;
    }
    store<u8>(out + BYTES - written, <u8>pending);
    pending >>= 8;
  }
}
