import { bytesToNumberBE, numberToBytesBE } from "@noble/curves/utils.js";
import { pow } from "@noble/curves/abstract/modular.js";
import { kernel } from "./kernel/kernel.ts";

const LIMB_BITS = 29;
/** Enough for the primes of a 3072-bit key. */
const MAX_LIMBS = 60;

/** Returns base^exponent mod `modulus`, for an odd modulus and an exponent in 1..modulus-1. */
export function modPow(base: bigint, exponent: bigint, modulus: bigint): bigint {
  const length = Math.ceil(modulus.toString(16).length / 2);
  const limbs = 4 * Math.ceil((8 * length + 2) / (4 * LIMB_BITS));
  if (!kernel || limbs > MAX_LIMBS) return pow(base % modulus, exponent, modulus);
  const { memory, input } = kernel;
  const montgomeryBase = (base << BigInt(limbs * LIMB_BITS)) % modulus;
  for (const [i, value] of [modulus, exponent, montgomeryBase].entries()) {
    memory.set(numberToBytesBE(value, length), input + i * length);
  }
  kernel.power(input, length, limbs);
  return bytesToNumberBE(memory.subarray(input, input + length)) % modulus;
}
