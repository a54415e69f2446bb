/**
 * Devices that behave as common ones do. docs/library.md gives the source of each trait.
 *
 * ```ts
 * import { Authenticator } from "passproof";
 * import { windowsHello } from "passproof/presets";
 *
 * const device = new Authenticator({ ...windowsHello, seed: "alice" });
 * ```
 *
 * @module
 */

import type { Attestation } from "./attestation/attestation.ts";
import { fidoU2fAttestation } from "./attestation/fido_u2f.ts";
import { noAttestation } from "./attestation/none.ts";
import { packedAttestation } from "./attestation/packed.ts";
import { tpmAttestation } from "./attestation/tpm.ts";
import { Ed25519 } from "./crypto/eddsa.ts";
import { ES256 } from "./crypto/es256.ts";
import { RS256 } from "./crypto/rsa.ts";
import { RS1 } from "./crypto/rsa_variants.ts";
import type { DeviceTraits } from "./device.ts";

/** A kind of device, with every trait stated. */
export interface Preset extends Readonly<DeviceTraits> {
  /** A stable name for IDs and file names. */
  readonly id: string;
  /** The product's name, for display. */
  readonly name: string;
  /** How it attests when the options ask for attestation. */
  readonly attestation: Attestation;
}

const SYNCED = {
  algorithms: [ES256],
  attestation: noAttestation,
  attachment: "platform",
  transports: ["hybrid", "internal"],
  idLength: 16,
  backupEligible: true,
  backupState: true,
  counter: "zero",
  discoverable: "always",
  userVerification: "on-request",
  extensions: ["prf"],
} as const;

const DEVICE_BOUND = { backupEligible: false, backupState: false, counter: "increasing" } as const;

/** Apple's synced passkeys. */
export const iCloudKeychain: Preset = {
  ...SYNCED,
  id: "icloud-keychain",
  name: "iCloud Keychain",
  aaguid: "fbfc3007-154e-4ecc-8c0b-6e020557d7bd",
  idLength: 20,
  userVerification: "always",
  extensions: ["prf", "largeBlob"],
};

/** Google's synced passkeys, on Android and in Chrome. */
export const googlePasswordManager: Preset = {
  ...SYNCED,
  id: "google-password-manager",
  name: "Google Password Manager",
  aaguid: "ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4",
};

/** Windows Hello on a computer with a TPM. */
export const windowsHello: Preset = {
  ...DEVICE_BOUND,
  id: "windows-hello",
  name: "Windows Hello",
  aaguid: "08987058-cadc-4b81-b6e1-30de50dcbe96",
  algorithms: [ES256, RS256],
  attestation: tpmAttestation({ algorithm: RS1 }),
  attachment: "platform",
  transports: ["internal"],
  idLength: 32,
  discoverable: "always",
  userVerification: "always",
  extensions: ["prf"],
};

/** A FIDO2 security key with a PIN, modelled on the YubiKey 5 NFC. */
export const securityKey: Preset = {
  ...DEVICE_BOUND,
  id: "security-key",
  name: "Security key",
  aaguid: "2fc0579f-8113-47ea-b116-bb5a8db9202a",
  algorithms: [ES256, Ed25519],
  attestation: packedAttestation(),
  attachment: "cross-platform",
  transports: ["nfc", "usb"],
  idLength: 64,
  discoverable: "on-request",
  userVerification: "on-request",
  extensions: ["prf", "credProtect"],
};

/** A security key that speaks only U2F: no user verification and no discoverable credentials. */
export const u2fKey: Preset = {
  ...DEVICE_BOUND,
  id: "u2f-key",
  name: "U2F key",
  aaguid: "00000000-0000-0000-0000-000000000000",
  algorithms: [ES256],
  attestation: fidoU2fAttestation(),
  attachment: "cross-platform",
  transports: ["usb"],
  idLength: 64,
  discoverable: "never",
  userVerification: "never",
  extensions: [],
};

/** The 1Password password manager. */
export const onePassword: Preset = {
  ...SYNCED,
  id: "1password",
  name: "1Password",
  aaguid: "bada5566-a7aa-401f-bd96-45619a55120d",
};

/** The Bitwarden password manager. */
export const bitwarden: Preset = {
  ...SYNCED,
  id: "bitwarden",
  name: "Bitwarden",
  aaguid: "d548826e-79b4-db40-a3d8-11116f7e8349",
  discoverable: "on-request",
  extensions: [],
};

/** Every preset. */
export const PRESETS: readonly Preset[] = [
  iCloudKeychain,
  googlePasswordManager,
  windowsHello,
  securityKey,
  u2fKey,
  onePassword,
  bitwarden,
];
