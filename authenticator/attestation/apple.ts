import { sha256 } from "../crypto/hash.ts";
import { explicit, octets, sequence } from "./asn1.ts";
import { type Attestation, toBeSigned } from "./attestation.ts";
import { type AuthorityOptions, VENDOR } from "./authority.ts";
import type { CertificateExtension } from "./certificate.ts";
import { attestationOf, type Format, type Signer } from "./format.ts";

/** The Apple anonymous format (section 8.8). Its certificate is the whole statement. */
export const APPLE: Format<Signer> = {
  fmt: "apple",
  chain: ["intermediate"],
  certify: (attested) => ({
    subject: { ...VENDOR, OU: "AAA Certification", CN: "Passproof Test Credential" },
    extensions: { appleNonce: nonceExtension(sha256(toBeSigned(attested))) },
  }),
  draft: (_, signer) => signer,
  sign: ({ x5c }) => new Map([["x5c", x5c]]),
};

/** Apple anonymous attestation (section 8.8): a certificate is issued for each credential. */
export function appleAttestation(options: AuthorityOptions = {}): Attestation {
  return attestationOf(APPLE, options);
}

/** Returns the extension that carries the nonce. */
export function nonceExtension(nonce: Uint8Array): CertificateExtension {
  return { value: sequence(explicit(1, octets(nonce))) };
}
