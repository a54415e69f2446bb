import { utf8 } from "../bytes.ts";
import type { CborValue } from "../cbor.ts";
import type { Algorithm } from "../crypto/algorithm.ts";
import { ES256 } from "../crypto/es256.ts";
import { sha256 } from "../crypto/hash.ts";
import { explicit, oid, sequence } from "./asn1.ts";
import { type Attestation, toBeSigned } from "./attestation.ts";
import { type CertificateExtension, encodeName, type Name } from "./certificate.ts";
import { attestationOf, type AttestationOptions, type Format, type Signer } from "./format.ts";
import { Oid } from "./oids.ts";
import {
  type CertifyInfo,
  encodeCertifyInfo,
  encodePublicArea,
  type PublicArea,
  Tpm,
  tpmHash,
  tpmKey,
  tpmName,
} from "./tpm_structures.ts";

/** A TPM statement that is not yet signed. */
export interface TpmDraft extends Signer {
  /** The credential's key, as the TPM holds it. */
  pubArea: PublicArea;
  /** What the TPM signs. */
  certInfo: CertifyInfo;
}

/** Our TPM. Verifiers keep a list of manufacturers, so it names one that all of them know. */
export const TPM_DEVICE: Name = {
  tpmManufacturer: "id:4D534654",
  tpmModel: "Passproof Test TPM",
  tpmVersion: "id:00020000",
};

// fixedTPM, fixedParent, sensitiveDataOrigin, userWithAuth, noDA and sign.
const SIGNING_KEY_ATTRIBUTES = 0x00040472;

/** The TPM format (section 8.3). */
export const TPM: Format<TpmDraft> = {
  fmt: "tpm",
  algorithm: ES256,
  chain: ["intermediate"],
  certify: () => ({
    subject: {},
    extensions: {
      subjectAltName: deviceExtension(TPM_DEVICE),
      extendedKeyUsage: { value: sequence(oid(Oid.aikCertificate)) },
    },
  }),
  draft: (attested, signer) => ({
    ...signer,
    pubArea: {
      nameAlg: Tpm.ALG_SHA256,
      objectAttributes: SIGNING_KEY_ATTRIBUTES,
      authPolicy: sha256(utf8("policy")),
      key: tpmKey(attested.key),
    },
    certInfo: {
      magic: Tpm.GENERATED_VALUE,
      type: Tpm.ST_ATTEST_CERTIFY,
      qualifiedSigner: tpmName(Tpm.ALG_SHA256, signer.key.spki()),
      extraData: tpmHash(hashOf(signer.key.algorithm), toBeSigned(attested)),
      clockInfo: new Uint8Array(17).fill(1, 16),
      firmwareVersion: Uint8Array.of(0, 2, 0, 0, 0, 0, 0, 0),
      qualifiedName: tpmName(Tpm.ALG_SHA256, attested.credentialId),
    },
  }),
  sign({ key, x5c, pubArea, certInfo }) {
    const signed = encodeCertifyInfo(certInfo, pubArea);
    return new Map<string, CborValue>([
      ["ver", "2.0"],
      ["alg", key.algorithm.id],
      ["x5c", x5c],
      // The bare signature, as in the spec's vector and from Windows, not a TPMT_SIGNATURE.
      ["sig", key.sign(signed)],
      ["certInfo", signed],
      ["pubArea", encodePublicArea(pubArea)],
    ]);
  },
};

/** TPM attestation (section 8.3), as Windows Hello sends, for ECDSA and RSA credentials. */
export function tpmAttestation(options: AttestationOptions = {}): Attestation {
  return attestationOf(TPM, options);
}

/** Returns the Subject Alternative Name that describes a TPM. */
export function deviceExtension(device: Name): CertificateExtension {
  return { critical: true, value: sequence(explicit(4, encodeName(device))) };
}

function hashOf({ name }: Algorithm): number {
  const bits = /^[EPR]S(1|256|384|512)$/.exec(name)?.[1] as "1" | "256" | "384" | "512" | undefined;
  if (bits) return Tpm[`ALG_SHA${bits}`];
  throw new TypeError(`Cannot sign a tpm statement with ${name}: it takes only ECDSA and RSA`);
}
