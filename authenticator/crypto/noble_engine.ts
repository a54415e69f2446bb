// Kept out of ecdsa.ts, so that our public type declarations do not import @noble's.

import type { ECDSA } from "@noble/curves/abstract/weierstrass.js";
import type { EcdsaEngine } from "./ecdsa.ts";

/** Returns the engine that @noble/curves provides. */
export function nobleEngine(curve: ECDSA): EcdsaEngine {
  return {
    publicKey: (scalar) => curve.getPublicKey(scalar, false),
    sign: (scalar, message) => curve.sign(message, scalar, { lowS: false, format: "der" }),
  };
}
