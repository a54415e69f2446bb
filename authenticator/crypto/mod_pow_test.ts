import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { pow } from "@noble/curves/abstract/modular.js";
import * as fc from "fast-check";
import { modPow } from "./mod_pow.ts";

const MAX = (1n << 1024n) - 1n;
const check = (base, exponent, modulus) =>
  assert.equal(modPow(base, exponent, modulus), pow(base % modulus, exponent, modulus));
const everyLimb = (limb) => BigInt(`0b${limb.toString(2).padStart(29, "0").repeat(36)}`) & MAX;

describe("modPow", () => {
  it("agrees with BigInt arithmetic", () => {
    const number = fc.integer({ min: 2, max: 1030 }).chain((bits) =>
      fc.bigInt(2n, 1n << BigInt(bits))
    );
    const full = fc.uint8Array({ minLength: 128, maxLength: 128 }).map((b) =>
      BigInt(`0x${b.toHex()}`) | 2n
    );
    const any = fc.oneof(number, full);
    fc.assert(fc.property(any, any, any, (b, e, m) => check(b, e, m | 1n)), {
      seed: 1,
      numRuns: 150,
    });
  });

  it("holds when every limb is at its extreme", () => {
    const extremes = [MAX, everyLimb(2 ** 28), everyLimb(2 ** 28 - 1), (1n << 1023n) + 1n, 3n];
    for (const modulus of extremes.map((m) => m | 1n)) {
      // This base makes the extreme value the Montgomery form that the kernel works on.
      const unscale = pow((modulus + 1n) / 2n, 1044n, modulus);
      for (const value of [...extremes, 0n, 1n, modulus - 1n]) {
        for (const exponent of [1n, 2n, 63n, 64n, 65537n]) {
          check(value * unscale, exponent, modulus);
        }
      }
      check(2n, MAX, modulus);
    }
  });
});
