import { type DSA, ml_dsa44, ml_dsa65, ml_dsa87 } from "@noble/post-quantum/ml-dsa.js";
import type { CborValue } from "../cbor.ts";
import type { Algorithm } from "./algorithm.ts";
import { contentOf, malformedKey, readValues, Tag } from "./der.ts";
import { seededAlgorithm } from "./seeded_scheme.ts";

const SEED_TAG = 0x80;

// RFC 9881 allows the seed, the expanded key, or a sequence of both.
function readSeed(privateKey: Uint8Array): Uint8Array {
  const [value] = readValues(privateKey);
  if (value?.tag === Tag.OCTET_STRING) throw malformedKey("export the ML-DSA key with its seed");
  if (value?.tag === Tag.SEQUENCE) return contentOf(readValues(value.content)[0], Tag.OCTET_STRING);
  return contentOf(value, SEED_TAG);
}

function mlDsa(id: number, name: string, oid: string, dsa: DSA): Algorithm {
  return seededAlgorithm(id, {
    name,
    oid,
    seedLength: 32,
    seedTag: SEED_TAG,
    readSeed,
    expand(seed) {
      const { publicKey, secretKey } = dsa.keygen(seed);
      // FIPS 204's deterministic variant, with an empty context.
      return {
        publicKey,
        sign: (message) => dsa.sign(message, secretKey, { extraEntropy: false }),
      };
    },
    // Key type 7 is AKP, an algorithm key pair.
    coseKey: (id, publicKey) => new Map<number, CborValue>([[1, 7], [3, id], [-1, publicKey]]),
  });
}

/** ML-DSA-44 (-48). */
export const MLDSA44: Algorithm = mlDsa(-48, "ML-DSA-44", "0609608648016503040311", ml_dsa44);

/** ML-DSA-65 (-49). */
export const MLDSA65: Algorithm = mlDsa(-49, "ML-DSA-65", "0609608648016503040312", ml_dsa65);

/** ML-DSA-87 (-50). */
export const MLDSA87: Algorithm = mlDsa(-50, "ML-DSA-87", "0609608648016503040313", ml_dsa87);
