import { pow } from "@noble/curves/abstract/modular.js";
import { bytesToNumberBE, numberToBytesBE } from "@noble/curves/utils.js";
import { kernel } from "./kernel/kernel.ts";

// The kernel handles the 1024-bit primes of a 2048-bit key. Longer imported keys use BigInt.
const BYTES = 128;
const LIMIT = 1n << BigInt(8 * BYTES);
const MONTGOMERY_BITS = 1044n;

/** Returns base^exponent mod `modulus`, for an odd modulus and a positive exponent. */
export function modPow(base: bigint, exponent: bigint, modulus: bigint): bigint {
  if (!kernel || modulus >= LIMIT || exponent >= LIMIT) {
    return pow(base % modulus, exponent, modulus);
  }
  const { memory, input, output } = kernel;
  for (const [i, value] of [modulus, exponent, (base << MONTGOMERY_BITS) % modulus].entries()) {
    memory.set(numberToBytesBE(value, BYTES), input + i * BYTES);
  }
  kernel.power(output, input);
  return bytesToNumberBE(memory.subarray(output, output + BYTES + 1)) % modulus;
}
