// Modular division by Bernstein and Yang's "safegcd", in variable time. It takes 29 division steps
// at a time on the low limbs alone, and then applies them to the whole numbers as one matrix.

import { BITS, combine, copy, isZero, limb, LIMBS, MASK } from "./limbs";
import { negativeInverse, normalize, setLimb, SIZE } from "./limbs";

const F = memory.data(SIZE);
const G = memory.data(SIZE);
const D = memory.data(SIZE);
const E = memory.data(SIZE);

/** out = numerator/denominator, normalized. Inputs are carried. Division by zero gives zero. */
export function divide(out: usize, numerator: usize, denominator: usize, modulus: usize): void {
  // Throughout, D·denominator = F·numerator and E·denominator = G·numerator. F ends as ±1.
  copy(F, modulus);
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
      // The multiple of f that clears up to six bits of g: f·(f² - 2) is -1/f modulo 64.
      const w = g * (f * (f * f - 2)) & ((<i64>1 << min(eta + 1, left)) - 1) & 63;
      g += f * w;
      q += u * w;
      r += v * w;
    }
    transform(F, G, u, v, q, r, 0, 0, false);
    transform(D, E, u, v, q, r, modulus, inverse, true);
  }
  combine(out, limb(F, LIMBS - 1) < 0 ? -1 : 1, D, 0, D);
  normalize(out, modulus);
}

/** (a, b) = (ua + vb, qa + rb) / 2^29: exactly, or else modulo `modulus`. */
@inline function transform(
  a: usize, b: usize, u: i64, v: i64, q: i64, r: i64, modulus: usize, inverse: i64, modular: bool,
): void {
  let x = u * limb(a, 0) + v * limb(b, 0);
  let y = q * limb(a, 0) + r * limb(b, 0);
  // Signed multiples, so that a and b grow by at most half the modulus each time.
  const mx = x * inverse << 64 - BITS >> 64 - BITS;
  const my = y * inverse << 64 - BITS >> 64 - BITS;
  if (modular) {
    x += mx * limb(modulus, 0);
    y += my * limb(modulus, 0);
  }
  for (let i = 1; i < LIMBS; i++) {
    x = u * limb(a, i) + v * limb(b, i) + (modular ? mx * limb(modulus, i) : 0) + (x >> BITS);
    y = q * limb(a, i) + r * limb(b, i) + (modular ? my * limb(modulus, i) : 0) + (y >> BITS);
    setLimb(a, i - 1, x & MASK);
    setLimb(b, i - 1, y & MASK);
  }
  setLimb(a, LIMBS - 1, x >> BITS);
  setLimb(b, LIMBS - 1, y >> BITS);
}
