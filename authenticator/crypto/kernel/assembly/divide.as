// Modular division by Bernstein and Yang's "safegcd", in variable time. It takes 29 division steps
// at a time on the low limbs alone, and then applies them to the whole numbers as one matrix.

import { balanced, BITS, combine, copy, emit, isZero, limb, LIMBS } from "./limbs";
import { negativeInverse, normalize, setLimb, SIZE } from "./limbs";

const M = memory.data(SIZE);
const F = memory.data(SIZE);
const G = memory.data(SIZE);
const D = memory.data(SIZE);
const E = memory.data(SIZE);

/** out = numerator/denominator, normalized. Inputs are carried. Division by zero gives zero. */
export function divide(out: usize, numerator: usize, denominator: usize, modulus: usize): void {
  // Throughout, D·denominator = F·numerator and E·denominator = G·numerator. F ends as ±1.
  copy(F, modulus);
  copy(M, modulus);
  copy(G, denominator);
  normalize(G, modulus);
  combine(D, 0, D, 0, D);
  copy(E, numerator);
  const inverse = negativeInverse(limb(modulus, 0));
  let eta: i64 = -1;
  while (!isZero(G)) {
    let f = limb(F, 0), g = limb(G, 0);
    let u: i64 = 1, v: i64 = 0, q: i64 = 0, r: i64 = 1;
    let left: i64 = BITS;
    while (true) {
      const zeros = ctz(g | <i64>1 << left);
      g >>= zeros;
      u <<= zeros;
      v <<= zeros;
      eta -= zeros;
      left -= zeros;
      if (left == 0) break;
      if (eta < 0) {
        const oldF = f, oldU = u, oldV = v;
        eta = -eta;
        f = g; u = q; v = r;
        g = -oldF; q = -oldU; r = -oldV;
      }
      // The multiple of f that clears up to five bits of g: 3f xor 28 is -1/f modulo 32.
      const w = g * (3 * f ^ 28) & ((<i64>1 << min(eta + 1, left)) - 1 & 31);
      g += f * w;
      q += u * w;
      r += v * w;
    }
    transform(F, G, u, v, q, r, 0);
    transform(D, E, u, v, q, r, inverse);
  }
  combine(out, limb(F, LIMBS - 1) < 0 ? -1 : 1, D, 0, D);
  normalize(out, modulus);
}

/** (a, b) = (ua + vb, qa + rb)/2^29, modulo M. With an `inverse` of 0 the division is exact. */
@inline function transform(a: usize, b: usize, u: i64, v: i64, q: i64, r: i64, inverse: i64): void {
  // Multiples of M that are balanced around zero, so a and b grow by at most M/2 each time.
  const mx = balanced(column(a, b, 0, u, v, 0) * inverse);
  const my = balanced(column(a, b, 0, q, r, 0) * inverse);
  let x = column(a, b, 0, u, v, mx) >> BITS, y = column(a, b, 0, q, r, my) >> BITS;
  x = emit(a, 0, x + column(a, b, 1, u, v, mx)); y = emit(b, 0, y + column(a, b, 1, q, r, my));
  x = emit(a, 1, x + column(a, b, 2, u, v, mx)); y = emit(b, 1, y + column(a, b, 2, q, r, my));
  x = emit(a, 2, x + column(a, b, 3, u, v, mx)); y = emit(b, 2, y + column(a, b, 3, q, r, my));
  x = emit(a, 3, x + column(a, b, 4, u, v, mx)); y = emit(b, 3, y + column(a, b, 4, q, r, my));
  x = emit(a, 4, x + column(a, b, 5, u, v, mx)); y = emit(b, 4, y + column(a, b, 5, q, r, my));
  x = emit(a, 5, x + column(a, b, 6, u, v, mx)); y = emit(b, 5, y + column(a, b, 6, q, r, my));
  x = emit(a, 6, x + column(a, b, 7, u, v, mx)); y = emit(b, 6, y + column(a, b, 7, q, r, my));
  x = emit(a, 7, x + column(a, b, 8, u, v, mx)); y = emit(b, 7, y + column(a, b, 8, q, r, my));
  setLimb(a, 8, x);
  setLimb(b, 8, y);
}

@inline function column(a: usize, b: usize, i: i32, u: i64, v: i64, m: i64): i64 {
  return u * limb(a, i) + v * limb(b, i) + m * limb(M, i);
}
