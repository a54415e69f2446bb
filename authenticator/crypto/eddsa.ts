import type { EdDSA } from "@noble/curves/abstract/edwards.js";
import { ed25519 } from "@noble/curves/ed25519.js";
import { ed448 } from "@noble/curves/ed448.js";
import type { CborValue } from "../cbor.ts";
import type { Algorithm } from "./algorithm.ts";
import { contentOf, readValues, Tag } from "./der.ts";
import { seededAlgorithm, type SeededScheme } from "./seeded_scheme.ts";

// RFC 8410 gives the DER forms, and RFC 9053 the COSE key.
function eddsa(curve: EdDSA, crv: number): Omit<SeededScheme, "name" | "oid"> {
  return {
    seedLength: curve.Point.Fp.BYTES,
    seedTag: Tag.OCTET_STRING,
    readSeed: (privateKey) => contentOf(readValues(privateKey)[0], Tag.OCTET_STRING),
    expand: (seed) => ({
      publicKey: curve.getPublicKey(seed),
      sign: (message) => curve.sign(message, seed),
    }),
    coseKey: (id, x) => new Map<number, CborValue>([[1, 1], [3, id], [-1, crv], [-2, x]]),
  };
}

const ED25519: SeededScheme = { ...eddsa(ed25519, 6), name: "Ed25519", oid: "06032b6570" };

/** EdDSA on Ed25519, under the identifier that WebAuthn recommends (-8). */
export const Ed25519: Algorithm = seededAlgorithm(-8, ED25519);

/** Ed25519 under the identifier of RFC 9864 (-19). */
export const FULLY_SPECIFIED_ED25519: Algorithm = seededAlgorithm(-19, ED25519, "Ed25519-FS");

/** EdDSA on Ed448 (-53). */
export const Ed448: Algorithm = seededAlgorithm(-53, {
  ...eddsa(ed448, 7),
  name: "Ed448",
  oid: "06032b6571",
});
