import { toBase64, utf8 } from "../bytes.ts";
import type { CborValue } from "../cbor.ts";
import { der } from "../crypto/der.ts";
import { sha256 } from "../crypto/hash.ts";
import { RS256 } from "../crypto/rsa.ts";
import { oid, sequence } from "./asn1.ts";
import { type Attestation, toBeSigned } from "./attestation.ts";
import { type AuthorityOptions, checkAuthorityOptions, VENDOR } from "./authority.ts";
import type { CertificateDraft } from "./certificate.ts";
import { attestationOf, type Format, type Signer } from "./format.ts";
import { signJws } from "./jws.ts";
import { Oid } from "./oids.ts";

/** A SafetyNet response that is not yet signed. */
export interface SafetyNetDraft extends Signer {
  /** JWS header members to add or replace. */
  header: Record<string, unknown>;
  /** The JWS payload. */
  payload: Record<string, unknown>;
}

const PLAY_SERVICES = { name: "com.google.android.gms", version: "241718037" };

/** The Android SafetyNet format (section 8.5). */
export const ANDROID_SAFETYNET: Format<SafetyNetDraft> = {
  fmt: "android-safetynet",
  algorithm: RS256,
  chain: ["intermediate"],
  hasTimestamp: true,
  certify: () => serverCertificate("attest.android.com"),
  draft: (attested, signer, now = new Date()) => ({
    ...signer,
    header: {},
    payload: {
      nonce: toBase64(sha256(toBeSigned(attested))),
      timestampMs: now.getTime(),
      apkPackageName: PLAY_SERVICES.name,
      apkDigestSha256: toBase64(sha256(utf8("apk"))),
      ctsProfileMatch: true,
      apkCertificateDigestSha256: [toBase64(sha256(utf8("apk certificate")))],
      basicIntegrity: true,
    },
  }),
  sign: (draft) =>
    new Map<string, CborValue>([
      ["ver", PLAY_SERVICES.version],
      ["response", utf8(signJws(draft, draft.payload, draft.header))],
    ]),
};

/**
 * Android SafetyNet attestation (section 8.5). Verifiers refuse a response that is more than about
 * a minute old, so with no `clock` it carries the real time, and its bytes differ on each call.
 */
export function androidSafetyNetAttestation(options: AuthorityOptions = {}): Attestation {
  checkAuthorityOptions(options);
  return attestationOf(ANDROID_SAFETYNET, options);
}

/** Returns the subject and extensions of a TLS certificate for `host`. */
export function serverCertificate(host: string): Pick<CertificateDraft, "subject" | "extensions"> {
  const dnsName = der(0x82, utf8(host));
  return {
    subject: { ...VENDOR, CN: host },
    extensions: {
      extendedKeyUsage: { value: sequence(oid(Oid.serverAuth)) },
      subjectAltName: { value: sequence(dnsName) },
    },
  };
}
