import type { PrimeOffsets } from "../crypto/rsa_key.ts";

/**
 * Where the primes of some authorities' RSA keys lie, by seed, purpose and algorithm, as the search
 * for each pair takes 0.1 s. These are the default authority and the one that faults use as an
 * untrusted root. Their seeds are public, so this gives nothing away.
 */
export const PRIME_OFFSETS: ReadonlyMap<unknown, Record<string, PrimeOffsets>> = new Map<
  unknown,
  Record<string, PrimeOffsets>
>([
  ["passproof", {
    "android-safetynet/RS256": [980n, 552n],
    "fido-u2f/RS256": [624n, 1068n],
    "metadata/RS256": [122n, 158n],
    "packed/RS256": [28n, 358n],
    "tpm/RS1": [960n, 664n],
    "tpm/RS256": [772n, 148n],
  }],
  // The untrusted root of a run that has no seed for its authority.
  ["undefined/untrusted", { "android-safetynet/RS256": [320n, 582n] }],
]);
