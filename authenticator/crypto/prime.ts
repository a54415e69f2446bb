import { modPow } from "./bigint.ts";

const SIEVE_LIMIT = 1 << 14;

/** Yields the primes from `start` upwards. `start` is odd, large and random. */
export function* primesFrom(start: bigint): Generator<bigint, never> {
  const composite = new Uint8Array(SIEVE_LIMIT);
  const small: bigint[] = [];
  for (let i = 3; i < SIEVE_LIMIT; i += 2) {
    if (composite[i]) continue;
    small.push(BigInt(i));
    for (let j = i * i; j < SIEVE_LIMIT; j += i) composite[j] = 1;
  }
  for (let n = start;; n += 2n) {
    if (small.some((p) => n % p === 0n)) continue;
    if ([2n, 3n].every((base) => modPow(base, n - 1n, n) === 1n)) yield n;
  }
}
