/**
 * Every attestation format of WebAuthn Level 3, under a seeded test certificate authority.
 *
 * ```ts
 * import { Authenticator } from "passproof";
 * import { packedAttestation, rootCertificatePem } from "passproof/attestation";
 *
 * const device = new Authenticator({ seed: "alice", attestation: packedAttestation() });
 * const root = rootCertificatePem(); // for the relying party under test to trust
 * ```
 *
 * @module
 */

export { androidKeyAttestation } from "./android_key.ts";
export { androidSafetyNetAttestation } from "./android_safetynet.ts";
export { appleAttestation } from "./apple.ts";
export type { Attestation, Attested } from "./attestation.ts";
export { type AuthorityOptions, DEFAULT_AUTHORITY_SEED, rootCertificatePem } from "./authority.ts";
export { compoundAttestation } from "./compound.ts";
export { fidoU2fAttestation } from "./fido_u2f.ts";
export type { AttestationOptions } from "./format.ts";
export { type ListedDevice, metadataBlob, type MetadataOptions } from "./metadata.ts";
export { noAttestation } from "./none.ts";
export { packedAttestation } from "./packed.ts";
export { selfAttestation } from "./self.ts";
export { tpmAttestation } from "./tpm.ts";
