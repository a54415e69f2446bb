// A FIDO Metadata Service (version 3) blob, signed under the test root.

import { bytesToHex } from "@noble/hashes/utils.js";
import { toBase64 } from "../bytes.ts";
import type { Algorithm } from "../crypto/algorithm.ts";
import { RS256 } from "../crypto/rsa.ts";
import type { DeviceTraits } from "../device.ts";
import { PRESETS } from "../presets.ts";
import { testAaguid } from "./aaguid.ts";
import { serverCertificate } from "./android_safetynet.ts";
import {
  type Authority,
  authorityOf,
  type AuthorityOptions,
  checkAuthorityOptions,
  draftLeaf,
  readClock,
  validityAt,
} from "./authority.ts";
import { keyIdentifier, signCertificate } from "./certificate.ts";
import { FIDO_U2F } from "./fido_u2f.ts";
import { signJws } from "./jws.ts";

/** A device to list. A preset is one. */
export interface ListedDevice extends Partial<DeviceTraits> {
  /** The product's name, for display. */
  name: string;
  /** Its AAGUID, as a UUID; all zeros for a U2F key. */
  aaguid: string;
  /** Its status in the service, such as `REVOKED`. The default is `NOT_FIDO_CERTIFIED`. */
  status?: string;
}

/** The authority that signs a metadata blob, and what the blob lists. */
export interface MetadataOptions extends AuthorityOptions {
  /** Devices to list besides the presets and the test devices, or in place of one of them. */
  devices?: readonly ListedDevice[];
}

const LEGAL_HEADER = "For tests only. This is not from the FIDO Alliance and certifies nothing.";
const TEST_FORMATS = ["packed", "tpm", "android-key", "android-safetynet", "apple", "compound"];

// From the FIDO Registry of Predefined Values, which has no name for ML-DSA.
const FIDO_ALGORITHMS: Record<string, string> = {
  ES256: "secp256r1_ecdsa_sha256_raw",
  ES384: "secp384r1_ecdsa_sha384_raw",
  ES512: "secp521r1_ecdsa_sha512_raw",
  RS256: "rsassa_pkcsv15_sha256_raw",
  RS384: "rsassa_pkcsv15_sha384_raw",
  RS512: "rsassa_pkcsv15_sha512_raw",
  RS1: "rsassa_pkcsv15_sha1_raw",
  PS256: "rsassa_pss_sha256_raw",
  PS384: "rsassa_pss_sha384_raw",
  PS512: "rsassa_pss_sha512_raw",
  Ed25519: "ed25519_eddsa_sha512_raw",
  Ed448: "ed448_eddsa_sha512_raw",
};

/**
 * Returns a signed FIDO MDS3 blob (a JWT) that lists the presets and the test devices that faults
 * and fixtures use. The blob and every entry chain to the root of `rootCertificatePem`.
 */
export function metadataBlob(options: MetadataOptions = {}): string {
  checkAuthorityOptions(options, "devices");
  const authority = authorityOf(options);
  const validity = validityAt(readClock(options.clock));
  const testDevices = TEST_FORMATS.map((fmt) => ({
    name: `Passproof Test Device (${fmt})`,
    aaguid: bytesToHex(testAaguid(fmt)),
    backupEligible: true,
  }));
  const byAaguid = new Map<string, ListedDevice>();
  for (const device of [...PRESETS, ...testDevices, ...options.devices ?? []]) {
    byAaguid.set(uuidOf(device), device);
  }
  const since = day(validity.notBefore);
  const payload = {
    legalHeader: LEGAL_HEADER,
    no: 1,
    nextUpdate: day(validity.notAfter),
    entries: [...byAaguid].map(([aaguid, device]) => {
      const identity = identityOf(aaguid, authority);
      return {
        ...identity,
        metadataStatement: { ...identity, ...statementOf(device, identity.aaguid, authority) },
        statusReports: [{ status: device.status ?? "NOT_FIDO_CERTIFIED", effectiveDate: since }],
        timeOfLastStatusChange: since,
      };
    }),
  };
  const { intermediate } = authority;
  const key = authority.key("metadata", RS256);
  const leaf = draftLeaf(intermediate, key, serverCertificate("mds.passproof.test"), validity);
  const x5c = [signCertificate(leaf), intermediate.certificate];
  return signJws({ key, x5c }, payload, { typ: "JWT" });
}

// A U2F key is known by its attestation key, as it has no AAGUID.
function identityOf(aaguid: string, authority: Authority) {
  if (/[^0-]/.test(aaguid)) return { aaguid };
  const key = authority.key(FIDO_U2F.fmt, FIDO_U2F.algorithm as Algorithm);
  return { attestationCertificateKeyIdentifiers: [bytesToHex(keyIdentifier(key))] };
}

function statementOf(device: ListedDevice, aaguid: string | undefined, { root }: Authority) {
  const names = device.algorithms?.map(({ name }) => name) ?? Object.keys(FIDO_ALGORITHMS);
  const methods = ["presence_internal"];
  if (device.userVerification !== "never") methods.push("passcode_internal");
  return {
    legalHeader: LEGAL_HEADER,
    description: device.name,
    authenticatorVersion: 1,
    protocolFamily: aaguid ? "fido2" : "u2f",
    schema: 3,
    upv: [{ major: 1, minor: 0 }],
    authenticationAlgorithms: names.flatMap((name) => FIDO_ALGORITHMS[name] ?? []),
    publicKeyAlgAndEncodings: [aaguid ? "cose" : "ecc_x962_raw"],
    attestationTypes: ["basic_full", "basic_surrogate", "attca", "anonca"],
    userVerificationDetails: methods.map((userVerificationMethod) => [{ userVerificationMethod }]),
    keyProtection: ["software"],
    matcherProtection: ["software"],
    attachmentHint: [device.attachment === "cross-platform" ? "external" : "internal"],
    tcDisplay: [],
    attestationRootCertificates: [toBase64(root.certificate)],
    multiDeviceCredentialSupport: device.backupEligible ?? device.backupState
      ? "explicit"
      : "unsupported",
    ...(aaguid &&
      { authenticatorGetInfo: { versions: ["FIDO_2_0"], aaguid: aaguid.replaceAll("-", "") } }),
  };
}

function uuidOf({ name, aaguid }: ListedDevice): string {
  const groups = /^([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})$/i
    .exec(aaguid);
  if (groups) return groups.slice(1).join("-").toLowerCase();
  throw new TypeError(`Cannot list "${name}": its aaguid is "${aaguid}", not a UUID`);
}

function day(date: Date): string {
  return date.toISOString().slice(0, 10);
}
