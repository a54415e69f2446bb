import { concatBytes } from "../bytes.ts";
import type { CborValue } from "../cbor.ts";
import { ES256 } from "../crypto/es256.ts";
import type { Attestation } from "./attestation.ts";
import { type AuthorityOptions, checkAuthorityOptions, VENDOR } from "./authority.ts";
import { attestationOf, type Format, type Signer, UnattestableError } from "./format.ts";

/** The parts of a U2F registration message that are signed. */
export interface U2fDraft extends Signer {
  /** The reserved byte, zero. */
  reserved: Uint8Array;
  /** The application parameter. */
  rpIdHash: Uint8Array;
  /** The challenge parameter. */
  clientDataHash: Uint8Array;
  /** The key handle. */
  credentialId: Uint8Array;
  /** The credential's key, as an uncompressed point. */
  publicKey: Uint8Array;
}

/** The FIDO U2F format (section 8.6). */
export const FIDO_U2F: Format<U2fDraft> = {
  fmt: "fido-u2f",
  algorithm: ES256,
  chain: [],
  certify: () => ({ subject: { ...VENDOR, CN: "Passproof Test U2F Key" }, extensions: {} }),
  draft({ authData, clientDataHash, credentialId, key }, signer) {
    if (key.algorithm.id !== ES256.id) throw new UnattestableError("fido-u2f", key, "ES256");
    return {
      ...signer,
      reserved: Uint8Array.of(0),
      rpIdHash: authData.slice(0, 32),
      clientDataHash,
      credentialId,
      publicKey: key.spki().slice(-65),
    };
  },
  sign({ key, x5c, reserved, rpIdHash, clientDataHash, credentialId, publicKey }) {
    const message = concatBytes(reserved, rpIdHash, clientDataHash, credentialId, publicKey);
    return new Map<string, CborValue>([["sig", key.sign(message)], ["x5c", x5c]]);
  },
};

/**
 * FIDO U2F attestation (section 8.6), for ES256 credentials. Give the device an AAGUID of zeros,
 * as browsers do for such keys: some verifiers refuse any other.
 */
export function fidoU2fAttestation(options: AuthorityOptions = {}): Attestation {
  checkAuthorityOptions(options);
  return attestationOf(FIDO_U2F, options);
}
