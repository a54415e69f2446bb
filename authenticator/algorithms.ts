/**
 * Every signature algorithm that a device can be given. All of them sign deterministically.
 *
 * ```ts
 * import { Authenticator } from "passproof";
 * import { Ed25519, ES256 } from "passproof/algorithms";
 *
 * const device = new Authenticator({ seed: "alice", algorithms: [Ed25519, ES256] });
 * ```
 *
 * @module
 */

import type { Algorithm } from "./crypto/algorithm.ts";
import { ES384, ES512, FULLY_SPECIFIED_ECDSA } from "./crypto/ecdsa_variants.ts";
import { Ed25519, Ed448, FULLY_SPECIFIED_ED25519 } from "./crypto/eddsa.ts";
import { ES256 } from "./crypto/es256.ts";
import { MLDSA44, MLDSA65, MLDSA87 } from "./crypto/ml_dsa.ts";
import { RS256 } from "./crypto/rsa.ts";
import { PS256, PS384, PS512, RS1, RS384, RS512 } from "./crypto/rsa_variants.ts";

export type { CborMap, CborValue } from "./cbor.ts";
export type { Algorithm, SigningKey } from "./crypto/algorithm.ts";
export { Ed25519, Ed448, ES256, ES384, ES512, MLDSA44, MLDSA65, MLDSA87 };
export { PS256, PS384, PS512, RS1, RS256, RS384, RS512 };

/** The 15 algorithms, each under the identifier that relying parties commonly offer. */
export const ALGORITHMS: readonly Algorithm[] = [
  ES256,
  ES384,
  ES512,
  RS256,
  RS384,
  RS512,
  RS1,
  PS256,
  PS384,
  PS512,
  Ed25519,
  Ed448,
  MLDSA44,
  MLDSA65,
  MLDSA87,
];

/**
 * ES256, ES384, ES512 and Ed25519 under their other identifiers: -9, -51, -52 and -19. WebAuthn
 * advises relying parties not to rely on these (section 5.4), so `ALGORITHMS` leaves them out.
 */
export const FULLY_SPECIFIED_ALGORITHMS: readonly Algorithm[] = [
  ...FULLY_SPECIFIED_ECDSA,
  FULLY_SPECIFIED_ED25519,
];
