import { der } from "../crypto/der.ts";
import { explicit, integer, octets, sequence, Tag } from "./asn1.ts";
import type { Attestation, Attested } from "./attestation.ts";
import type { AuthorityOptions } from "./authority.ts";
import type { CertificateExtension } from "./certificate.ts";
import { attestationOf, type Format } from "./format.ts";
import { type MessageDraft, PACKED } from "./packed.ts";

/** The members of Android's AuthorizationList that WebAuthn reads. */
export interface AuthorizationList {
  /** What the key may do. */
  purpose?: number[];
  /** Whether every app may use the key. */
  allApplications?: boolean;
  /** Where the key was made. */
  origin?: number;
}

/** The members of Android's KeyDescription that WebAuthn reads. */
export interface KeyDescription {
  /** The client data's hash. */
  attestationChallenge: Uint8Array;
  /** What the operating system enforces. */
  softwareEnforced: AuthorizationList;
  /** What the trusted execution environment enforces. */
  teeEnforced: AuthorizationList;
}

/** Keymaster's values for `purpose` and `origin`. */
export const Keymaster = {
  PURPOSE_SIGN: 2,
  PURPOSE_VERIFY: 3,
  ORIGIN_GENERATED: 0,
  ORIGIN_IMPORTED: 2,
} as const;

/** The Android Key format (section 8.4). The credential's key signs, as in the packed format. */
export const ANDROID_KEY: Format<MessageDraft> = {
  fmt: "android-key",
  // Android sends the root too, and verifiers look for it.
  chain: ["intermediate", "root"],
  certify: (attested) => ({
    subject: { CN: "Android Keystore Key" },
    extensions: { androidKeyDescription: keyDescriptionExtension(describeKey(attested)) },
  }),
  draft: PACKED.draft,
  sign: PACKED.sign,
};

/** Android Key attestation (section 8.4): a certificate is issued for each credential. */
export function androidKeyAttestation(options: AuthorityOptions = {}): Attestation {
  return attestationOf(ANDROID_KEY, options);
}

/** Describes a signing key that was made in a trusted execution environment. */
export function describeKey({ clientDataHash }: Attested): KeyDescription {
  return {
    attestationChallenge: clientDataHash,
    softwareEnforced: {},
    teeEnforced: { purpose: [Keymaster.PURPOSE_SIGN], origin: Keymaster.ORIGIN_GENERATED },
  };
}

/** Returns the extension that carries a key's description. */
export function keyDescriptionExtension(description: KeyDescription): CertificateExtension {
  const trustedEnvironment = der(Tag.ENUMERATED, Uint8Array.of(1));
  const [attestationVersion, keymasterVersion, uniqueId] = [3, 4, new Uint8Array()];
  return {
    value: sequence(
      integer(attestationVersion),
      trustedEnvironment,
      integer(keymasterVersion),
      trustedEnvironment,
      octets(description.attestationChallenge),
      octets(uniqueId),
      encodeList(description.softwareEnforced),
      encodeList(description.teeEnforced),
    ),
  };
}

function encodeList({ purpose, allApplications, origin }: AuthorizationList): Uint8Array {
  const members: Uint8Array[] = [];
  if (purpose) members.push(explicit(1, der(Tag.SET, ...purpose.map(integer))));
  if (allApplications) members.push(explicit(600, der(Tag.NULL)));
  if (origin !== undefined) members.push(explicit(702, integer(origin)));
  return sequence(...members);
}
