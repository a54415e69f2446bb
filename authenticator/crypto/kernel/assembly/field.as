// Montgomery multiplication modulo P-256's prime. Inputs need not be carried, but their limbs must
// be below 2^29 in size. The result is carried, lies between ab/R and ab/R + p, and may overwrite
// an input. R is 32 times p, so sums of a few results can go in again without being reduced.

import { BITS, emit, limb, LIMBS, MASK, setLimb } from "./limbs";

const enum Form { Product, Square, Difference }

/** out = ab/R. */
export function multiply(out: usize, a: usize, b: usize): void {
  reduce(Form.Product, out, a, b, 0, 0);
}

/** out = a²/R. */
export function square(out: usize, a: usize): void {
  reduce(Form.Square, out, a, a, 0, 0);
}

/** out = (ab - cd)/R, for the price of one reduction. */
export function multiplyDifference(out: usize, a: usize, b: usize, c: usize, d: usize): void {
  reduce(Form.Difference, out, a, b, c, d);
}

// Below, `form`, `k` and `i` are constants once inlined, so all of it folds to straight-line code.

@inline function term(a: usize, b: usize, k: i32, i: i32, end: i32): i64 {
  return i < end && i <= k && k - i < LIMBS ? limb(a, i) * limb(b, k - i) : 0;
}

/** The sum of a[i]·b[k-i] for i below `end`. */
@inline function terms(a: usize, b: usize, k: i32, end: i32): i64 {
  return term(a, b, k, 0, end) + term(a, b, k, 1, end) + term(a, b, k, 2, end) +
    term(a, b, k, 3, end) + term(a, b, k, 4, end) + term(a, b, k, 5, end) +
    term(a, b, k, 6, end) + term(a, b, k, 7, end) + term(a, b, k, 8, end);
}

@inline function column(form: Form, a: usize, b: usize, c: usize, d: usize, k: i32): i64 {
  if (form == Form.Product) return terms(a, b, k, LIMBS);
  if (form == Form.Difference) return terms(a, b, k, LIMBS) - terms(c, d, k, LIMBS);
  return 2 * terms(a, a, k, (k + 1) / 2) + (k % 2 == 0 ? term(a, a, k, k / 2, LIMBS) : 0);
}

// p is -1 modulo 2^29, so the multiple of p that clears a column is that column's low limb, m.
// Adding m·(p + 1) then takes no general multiplication: it lands 3, 6, 7 and 8 columns higher.
@inline function fold(m3: i64, m6: i64, m7: i64, m8: i64): i64 {
  return (m3 << 9) + ((m6 + ((m8 << 3) - m7 << 3)) << 18);
}

@inline function reduce(form: Form, out: usize, a: usize, b: usize, c: usize, d: usize): void {
  let t = column(form, a, b, c, d, 0);
  const m0 = t & MASK;
  t = column(form, a, b, c, d, 1) + (t >> BITS);
  const m1 = t & MASK;
  t = column(form, a, b, c, d, 2) + (t >> BITS);
  const m2 = t & MASK;
  t = column(form, a, b, c, d, 3) + fold(m0, 0, 0, 0) + (t >> BITS);
  const m3 = t & MASK;
  t = column(form, a, b, c, d, 4) + fold(m1, 0, 0, 0) + (t >> BITS);
  const m4 = t & MASK;
  t = column(form, a, b, c, d, 5) + fold(m2, 0, 0, 0) + (t >> BITS);
  const m5 = t & MASK;
  t = column(form, a, b, c, d, 6) + fold(m3, m0, 0, 0) + (t >> BITS);
  const m6 = t & MASK;
  t = column(form, a, b, c, d, 7) + fold(m4, m1, m0, 0) + (t >> BITS);
  const m7 = t & MASK;
  t = column(form, a, b, c, d, 8) + fold(m5, m2, m1, m0) + (t >> BITS);
  const m8 = t & MASK;
  t = emit(out, 0, column(form, a, b, c, d, 9) + fold(m6, m3, m2, m1) + (t >> BITS));
  t = emit(out, 1, column(form, a, b, c, d, 10) + fold(m7, m4, m3, m2) + t);
  t = emit(out, 2, column(form, a, b, c, d, 11) + fold(m8, m5, m4, m3) + t);
  t = emit(out, 3, column(form, a, b, c, d, 12) + fold(0, m6, m5, m4) + t);
  t = emit(out, 4, column(form, a, b, c, d, 13) + fold(0, m7, m6, m5) + t);
  t = emit(out, 5, column(form, a, b, c, d, 14) + fold(0, m8, m7, m6) + t);
  t = emit(out, 6, column(form, a, b, c, d, 15) + fold(0, 0, m8, m7) + t);
  t = emit(out, 7, column(form, a, b, c, d, 16) + fold(0, 0, 0, m8) + t);
  setLimb(out, 8, t);
}
