// Turns a relying party's options into checked requests, with defaults filled in.

import { refuse } from "./errors.ts";
import * as idl from "./idl.ts";

/**
 * How much a relying party wants user verification (section 5.8.6) or a discoverable credential
 * (section 5.4.6).
 */
export type Preference = "required" | "preferred" | "discouraged";

/** What both kinds of request have. Byte strings are canonical base64url. */
export interface CeremonyRequest {
  challenge: string;
  rpId: string | undefined;
  /** The IDs in the allow or exclude list. */
  listedIds: string[];
  userVerification: Preference;
  extensions: idl.Dictionary;
}

/** A request to register. */
export interface CreationRequest extends CeremonyRequest {
  userHandle: string;
  userName: string;
  userDisplayName: string;
  algorithms: number[];
  attachment: "platform" | "cross-platform" | undefined;
  residentKey: Preference;
  wantsAttestation: boolean;
  attestationFormats: readonly unknown[];
}

/** A request to log in. */
export interface AssertionRequest extends CeremonyRequest {
  /** Whether there is an allow list, even one that has only entries of unknown types. */
  hasAllowList: boolean;
}

/** Reads options given as an object or as JSON text. They may still be under `publicKey`. */
export function readOptions(input: unknown): idl.Dictionary {
  if (typeof input !== "string") return idl.dictionary(input, "options");
  let parsed: unknown;
  try {
    parsed = JSON.parse(input.replace(/^\ufeff/, ""));
  } catch (cause) {
    throw new TypeError(`Cannot read the options as JSON: ${(cause as Error).message}`, { cause });
  }
  return idl.dictionary(parsed, "options");
}

/** Checks creation options (section 5.4). */
export function creationRequest(outer: idl.Dictionary): CreationRequest {
  const options = publicKeyOf(outer);
  const challenge = idl.base64url(options.challenge, "challenge");
  const rp = idl.dictionary(idl.required(options.rp, "rp"), "rp");
  idl.required(rp.name, "rp.name");
  const user = idl.dictionary(idl.required(options.user, "user"), "user");
  const userHandle = idl.base64url(user.id, "user.id");
  const length = idl.byteLength(userHandle);
  if (length < 1 || length > 64) {
    throw new TypeError(`Member user.id must have 1 to 64 bytes, but has ${length}`);
  }
  const selection = idl.dictionary(options.authenticatorSelection, "authenticatorSelection");
  const { authenticatorAttachment: attachment } = selection;
  const { attestation } = options;
  return {
    challenge,
    rpId: idl.optionalText(rp.id),
    listedIds: credentialIds(idl.sequence(options.excludeCredentials, "excludeCredentials")),
    userVerification: readPreference(selection.userVerification) ?? "preferred",
    extensions: idl.dictionary(options.extensions, "extensions"),
    userHandle,
    userName: idl.text(user.name, "user.name"),
    userDisplayName: idl.text(user.displayName, "user.displayName"),
    algorithms: offeredAlgorithms(idl.required(options.pubKeyCredParams, "pubKeyCredParams")),
    attachment: attachment === "platform" || attachment === "cross-platform"
      ? attachment
      : undefined,
    residentKey: residentKeyOf(selection),
    wantsAttestation: attestation === "direct" || attestation === "indirect" ||
      attestation === "enterprise",
    attestationFormats: idl.sequence(options.attestationFormats, "attestationFormats"),
  };
}

/** Checks request options (section 5.5). */
export function assertionRequest(outer: idl.Dictionary): AssertionRequest {
  const options = publicKeyOf(outer);
  const allowed = idl.sequence(options.allowCredentials, "allowCredentials");
  return {
    challenge: idl.base64url(options.challenge, "challenge"),
    rpId: idl.optionalText(options.rpId),
    listedIds: credentialIds(allowed),
    userVerification: readPreference(options.userVerification) ?? "preferred",
    extensions: idl.dictionary(options.extensions, "extensions"),
    hasAllowList: allowed.length > 0,
  };
}

/** Returns the options themselves, whether they are bare or under `publicKey`. */
export function publicKeyOf(outer: idl.Dictionary): idl.Dictionary {
  return outer.publicKey === undefined ? outer : idl.dictionary(outer.publicKey, "publicKey");
}

/** Returns how much an `authenticatorSelection` wants a discoverable credential. */
export function residentKeyOf(selection: idl.Dictionary): Preference {
  return readPreference(selection.residentKey) ??
    (selection.requireResidentKey ? "required" : "discouraged");
}

// Section 2.1.1: an unknown value counts as no value.
function readPreference(value: unknown): Preference | undefined {
  return value === "required" || value === "preferred" || value === "discouraged"
    ? value
    : undefined;
}

function credentialIds(descriptors: readonly unknown[]): string[] {
  const ids: string[] = [];
  for (const item of descriptors) {
    const descriptor = idl.dictionary(item, "credentials[]");
    const id = idl.base64url(descriptor.id, "id of a listed credential");
    if (idl.text(descriptor.type, "type of a listed credential") === "public-key") ids.push(id);
  }
  return ids;
}

function offeredAlgorithms(value: unknown): number[] {
  const parameters = idl.sequence(value, "pubKeyCredParams");
  if (parameters.length === 0) return [-7, -257];
  const offered: number[] = [];
  for (const item of parameters) {
    const { type, alg } = idl.dictionary(item, "pubKeyCredParams[]");
    const id = Number(idl.required(alg, "pubKeyCredParams[].alg")) | 0;
    if (idl.text(type, "pubKeyCredParams[].type") === "public-key") offered.push(id);
  }
  if (offered.length === 0) {
    refuse("NotSupportedError", 'No entry of pubKeyCredParams has the type "public-key"');
  }
  return offered;
}
