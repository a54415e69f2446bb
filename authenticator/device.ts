// The settings of an authenticator: their types, defaults and validation.

import { aaguidBytes } from "./attestation/aaguid.ts";
import { type Attestation, expectAttestation } from "./attestation/attestation.ts";
import { selfAttestation } from "./attestation/self.ts";
import { quote, refuse } from "./client/errors.ts";
import { expectSettings, flag, integer, mistyped, sequence } from "./client/idl.ts";
import type { AuthenticatorAttachment, AuthenticatorTransport } from "./client/json_forms.ts";
import type { Preference } from "./client/options.ts";
import { type Algorithm, expectAlgorithm } from "./crypto/algorithm.ts";
import { ES256 } from "./crypto/es256.ts";
import { RS256 } from "./crypto/rsa.ts";
import { randomBytes, seedBytes } from "./crypto/seed.ts";

/** When a device does something that a relying party can ask for. */
export type DevicePolicy = "always" | "on-request" | "never";

/** An extension that needs the device's help. `credProps` and `appid` need only the client. */
export type DeviceExtension = "prf" | "largeBlob" | "credProtect" | "minPinLength";

/** How a kind of device behaves. */
export interface DeviceTraits {
  /** The model's AAGUID, as a UUID. Default: all zeros. */
  aaguid: string;
  /** The algorithms that it supports. Default: ES256 and RS256; see `passproof/algorithms`. */
  algorithms: readonly Algorithm[];
  /**
   * How it attests when the options ask for attestation. Of several, the first is used unless
   * `attestationFormats` prefers another. Default: packed self attestation.
   */
  attestation: Attestation | readonly Attestation[];
  /** How it is attached. Default: whichever way the options ask for, else `platform`. */
  attachment: AuthenticatorAttachment;
  /** Its transports. Default: `internal` when attached to the platform, else `usb`. */
  transports: readonly AuthenticatorTransport[];
  /** The length of its credential IDs in bytes, 16 to 1023. Default: 32. */
  idLength: number;
  /** The BE flag. Default: the value of `backupState`. */
  backupEligible: boolean;
  /** The BS flag. Default: false. */
  backupState: boolean;
  /** Whether a credential's counter goes up by one at each login. Default: `increasing`. */
  counter: "increasing" | "zero";
  /** When it makes discoverable credentials. Default: `on-request` (required or preferred). */
  discoverable: DevicePolicy;
  /** When it verifies the user. Default: `on-request` (required or preferred). */
  userVerification: DevicePolicy;
  /** The extensions that it supports. Default: all. */
  extensions: readonly DeviceExtension[];
}

/** The settings of an `Authenticator`. */
export interface AuthenticatorOptions extends Partial<DeviceTraits> {
  /** Fixes every key and credential ID. Without it they are random. */
  seed?: string | number | Uint8Array;
  /** What the `minPinLength` extension reports. Default: 4. */
  minPinLength?: number;
  /** The clock, for attestations and faults that state a time. */
  clock?: () => Date;
  /** Whether to refuse options that the spec allows and Chromium does not. Default: false. */
  chromiumRules?: boolean;
}

/** Checked settings, with defaults filled in. */
export interface Device
  extends Omit<DeviceTraits, "aaguid" | "attestation" | "attachment" | "transports"> {
  seed: Uint8Array;
  aaguid: Uint8Array;
  /** The AAGUID in lower-case hexadecimal. */
  model: string;
  attestations: readonly Attestation[];
  attachment: AuthenticatorAttachment | undefined;
  transports: readonly AuthenticatorTransport[] | undefined;
  minPinLength: number;
  clock: (() => Date) | undefined;
  chromiumRules: boolean;
}

/** The end of an error message, which says how to get a device with more algorithms. */
export const MORE_ALGORITHMS_HINT = "pass { algorithms: ALGORITHMS } to new Authenticator(), " +
  'with import { ALGORITHMS } from "passproof/algorithms"';

/** A device's default algorithms. They are tried first for an imported key that names none. */
export const DEFAULT_ALGORITHMS: readonly Algorithm[] = [ES256, RS256];

const SETTINGS = [
  "seed",
  "algorithms",
  "attestation",
  "aaguid",
  "attachment",
  "transports",
  "idLength",
  "backupEligible",
  "backupState",
  "counter",
  "discoverable",
  "userVerification",
  "extensions",
  "minPinLength",
  "clock",
  "chromiumRules",
] satisfies (keyof AuthenticatorOptions)[];
const HINTS = {
  preset: "spread it, as in { ...windowsHello, seed }",
  origin: "give it to create() and get(), as their second argument",
};
const DEVICE_POLICIES = ["on-request", "always", "never"] as const;
const EXTENSIONS = ["prf", "largeBlob", "credProtect", "minPinLength"] as const;

/** Checks settings and fills in the defaults. */
export function deviceOf(options: AuthenticatorOptions): Device {
  if (typeof options !== "object" || options === null) {
    throw mistyped("options", "like { seed: … }", options);
  }
  // A preset that is spread into the options also has an `id` and a `name`. Ignore them.
  const { id: _id, name: _name, ...given } = options as Record<string, unknown>;
  expectSettings(given, SETTINGS, HINTS);
  const backupState = flag(given, "backupState", false);
  const backupEligible = flag(given, "backupEligible", backupState);
  if (backupState && !backupEligible) {
    throw new TypeError("A credential cannot be backed up (backupState) unless backupEligible");
  }
  const model = options.aaguid === undefined
    ? "0".repeat(32)
    : String(options.aaguid).replaceAll("-", "").toLowerCase();
  if (!/^[\da-f]{32}$/.test(model)) throw mistyped("aaguid", "a UUID", options.aaguid);
  if (options.clock !== undefined && typeof options.clock !== "function") {
    throw mistyped("clock", "a function that returns a Date", options.clock);
  }
  return {
    seed: options.seed === undefined ? randomBytes(32) : seedBytes(options.seed),
    aaguid: aaguidBytes(model),
    model,
    algorithms: oneOrMore("algorithms", options.algorithms ?? DEFAULT_ALGORITHMS).map(
      expectAlgorithm,
    ),
    attestations: oneOrMore("attestation", options.attestation ?? selfAttestation).map(
      expectAttestation,
    ),
    attachment: options.attachment &&
      oneOf("attachment", options.attachment, ["platform", "cross-platform"] as const),
    transports: options.transports &&
      [...new Set(sequence(options.transports, "transports"))].sort(),
    idLength: integer(given, "idLength", [16, 1023], 32),
    backupEligible,
    backupState,
    counter: oneOf("counter", options.counter, ["increasing", "zero"]),
    discoverable: oneOf("discoverable", options.discoverable, DEVICE_POLICIES),
    userVerification: oneOf("userVerification", options.userVerification, DEVICE_POLICIES),
    extensions: sequence(options.extensions ?? EXTENSIONS, "extensions").map((name) =>
      oneOf("extensions", name, EXTENSIONS)
    ),
    minPinLength: integer(given, "minPinLength", [0, 255], 4),
    clock: options.clock,
    chromiumRules: flag(given, "chromiumRules", false),
  };
}

/**
 * Returns whether a device with this policy verifies the user, or makes a discoverable credential.
 */
export function policyApplies(policy: DevicePolicy, requested: Preference): boolean {
  return policy === "always" || (policy === "on-request" && requested !== "discouraged");
}

/**
 * Returns the UV flag. `override` is the call's `userVerified`, which replaces the device's policy.
 */
export function verifyUser(device: Device, requested: Preference, override?: boolean): boolean {
  const verified = override ?? policyApplies(device.userVerification, requested);
  if (!verified && requested === "required") {
    const cause = override === undefined ? "this device cannot do it" : "it failed";
    refuse("NotAllowedError", `The options require user verification, but ${cause}`);
  }
  return verified;
}

// The first choice is the default.
function oneOf<T extends string>(name: string, value: T | undefined, choices: readonly T[]): T {
  if (value === undefined) return choices[0];
  if (choices.includes(value)) return value;
  throw mistyped(name, choices.map(quote).join(" or "), value);
}

function oneOrMore<T>(name: string, given: T | readonly T[]): T[] {
  const values = [given].flat() as T[];
  if (values.length === 0) throw new TypeError(`Member ${name} must not be empty`);
  return values;
}
