import type { CborValue } from "../cbor.ts";
import { ES256 } from "../crypto/es256.ts";
import { octets } from "./asn1.ts";
import { type Attestation, toBeSigned } from "./attestation.ts";
import { VENDOR } from "./authority.ts";
import { attestationOf, type AttestationOptions, type Format, type Signer } from "./format.ts";

/** A statement that is a signature over one message. */
export interface MessageDraft extends Signer {
  /** The bytes to sign. */
  message: Uint8Array;
}

/** The packed format with a certificate chain (section 8.2). */
export const PACKED: Format<MessageDraft> = {
  fmt: "packed",
  algorithm: ES256,
  chain: ["intermediate"],
  certify: ({ aaguid }) => ({
    subject: { ...VENDOR, OU: "Authenticator Attestation", CN: "Passproof Test Security Key" },
    extensions: { fidoAaguid: { value: octets(aaguid) } },
  }),
  draft: (attested, signer) => ({ ...signer, message: toBeSigned(attested) }),
  sign: ({ key, message, x5c }) =>
    new Map<string, CborValue>([
      ["alg", key.algorithm.id],
      ["sig", key.sign(message)],
      ["x5c", x5c],
    ]),
};

/** Packed attestation with a certificate chain (section 8.2), as security keys send. */
export function packedAttestation(options: AttestationOptions = {}): Attestation {
  return attestationOf(PACKED, options);
}
