import { modPow } from "./mod_pow.ts";

/** Sieving further than this costs more than the tests that it saves. */
const SIEVE_LIMIT = 1 << 17;
/** How many odd numbers are sieved at a time. Near 2^1024, one in 355 is prime. */
const SPAN = 2048;
const WITNESSES = [2n, 3n, 5n, 7n];

let cachedSmallPrimes: number[] | undefined;

/** Yields the primes from `start` upwards. `start` is odd and above 2^17. */
export function* primesFrom(start: bigint): Generator<bigint, never> {
  for (let first = start;; first += BigInt(2 * SPAN)) {
    const composite = new Uint8Array(SPAN);
    for (const prime of cachedSmallPrimes ??= oddPrimesBelow(SIEVE_LIMIT)) {
      const gap = (prime - Number(first % BigInt(prime))) % prime;
      for (let i = (gap % 2 === 0 ? gap : gap + prime) / 2; i < SPAN; i += prime) composite[i] = 1;
    }
    for (let i = 0; i < SPAN; i++) {
      if (composite[i]) continue;
      const candidate = first + BigInt(2 * i);
      if (WITNESSES.every((witness) => passesMillerRabin(candidate, witness))) yield candidate;
    }
  }
}

function oddPrimesBelow(limit: number): number[] {
  const composite = new Uint8Array(limit);
  const primes: number[] = [];
  for (let n = 3; n < limit; n += 2) {
    if (composite[n]) continue;
    primes.push(n);
    for (let multiple = n * n; multiple < limit; multiple += 2 * n) composite[multiple] = 1;
  }
  return primes;
}

// Candidates come from a hash, not from an adversary, so a few fixed witnesses are enough.
function passesMillerRabin(n: bigint, witness: bigint): boolean {
  let odd = n - 1n;
  while (odd % 2n === 0n) odd /= 2n;
  let x = modPow(witness, odd, n);
  if (x === 1n) return true;
  for (let exponent = odd; exponent < n - 1n; exponent *= 2n, x = x * x % n) {
    if (x === n - 1n) return true;
  }
  return false;
}
