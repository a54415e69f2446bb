// A ceremony as plain fields, before anything is signed. No browser rule is applied here.
// A draft has its own copy of every byte string, so an edit may change one in place.

import type { Attestation } from "./attestation/attestation.ts";
import { noAttestation } from "./attestation/none.ts";
import { type AttestedCredentialData, type AuthenticatorData, Flag } from "./authenticator_data.ts";
import { concatBytes, utf8 } from "./bytes.ts";
import type { ClientData } from "./client/client_data.ts";
import type { AuthenticatorAttachment, AuthenticatorTransport } from "./client/json_forms.ts";
import type { SigningKey } from "./crypto/algorithm.ts";
import { sha256 } from "./crypto/hash.ts";
import { memoize } from "./memoize.ts";

const NO_AAGUID = new Uint8Array(16);
const rpIdHashOf = memoize((rpId) => sha256(utf8(rpId)));

/** What a draft needs to know of a credential. */
export interface CredentialSource {
  /** The credential ID. */
  id: Uint8Array;
  /** The private key. */
  key: SigningKey;
  /** The RP ID that it is scoped to. */
  rpId: string;
  /** The user handle that an assertion returns, as base64url. */
  userHandle?: string;
  /** The counter value to send. A draft does not advance it. */
  signCount: number;
  /** The BE flag. */
  backupEligible: boolean;
  /** The BS flag. */
  backupState: boolean;
}

/** What a draft needs besides the credential. */
export interface CeremonyParameters {
  /** The options' challenge, as base64url. */
  challenge: string;
  /** The caller's origin. */
  origin: string;
  /** The UV flag. */
  userVerified: boolean;
}

/** The fields that both kinds of draft have. */
export interface DraftBase {
  /** The ID that the response's `id` and `rawId` give. */
  credentialId: Uint8Array;
  /** The key that signs. */
  key: SigningKey;
  /** The client data. */
  clientData: ClientData;
  /** Bytes to sign and send in place of `clientData`. */
  clientDataJSON?: Uint8Array;
  /** The authenticator data. */
  authenticatorData: AuthenticatorData;
  /** Bytes to sign and send in place of `authenticatorData`. */
  authData?: Uint8Array;
  /** The response's `authenticatorAttachment`. */
  attachment?: AuthenticatorAttachment;
  /** The response's `clientExtensionResults`. */
  clientExtensionResults: Record<string, unknown>;
}

/** A registration that is not yet signed. */
export interface RegistrationDraft extends DraftBase {
  /** The authenticator data, with the new credential. */
  authenticatorData: AuthenticatorData & { attestedCredentialData: AttestedCredentialData };
  /** How the credential is attested. */
  attestation: Attestation;
  /** The device's clock, for an attestation that has none of its own. */
  clock?: () => Date;
  /** The response's `transports`. */
  transports: AuthenticatorTransport[];
}

/** An assertion that is not yet signed. */
export interface AssertionDraft extends DraftBase {
  /** The response's `userHandle`, as base64url. */
  userHandle?: string;
}

/** Drafts an honest registration by a platform authenticator, with no attestation. */
export function draftRegistration(
  source: CredentialSource,
  parameters: CeremonyParameters,
): RegistrationDraft {
  const { id } = source;
  // One allocation holds all four copies.
  const copies = concatBytes(rpIdHashOf(source.rpId), NO_AAGUID, id, id);
  return {
    credentialId: copies.subarray(48 + id.length),
    key: source.key,
    clientData: clientDataOf("webauthn.create", parameters),
    authenticatorData: {
      rpIdHash: copies.subarray(0, 32),
      flags: flagsOf(source, parameters) | Flag.AT,
      signCount: source.signCount,
      attestedCredentialData: {
        aaguid: copies.subarray(32, 48),
        credentialId: copies.subarray(48, 48 + id.length),
        credentialPublicKey: source.key.coseKey(),
      },
    },
    attachment: "platform",
    clientExtensionResults: {},
    attestation: noAttestation,
    transports: ["internal"],
  };
}

/** Drafts an honest assertion by a platform authenticator. */
export function draftAssertion(
  source: CredentialSource,
  parameters: CeremonyParameters,
): AssertionDraft {
  const copies = concatBytes(rpIdHashOf(source.rpId), source.id);
  return {
    credentialId: copies.subarray(32),
    key: source.key,
    clientData: clientDataOf("webauthn.get", parameters),
    authenticatorData: {
      rpIdHash: copies.subarray(0, 32),
      flags: flagsOf(source, parameters),
      signCount: source.signCount,
    },
    attachment: "platform",
    clientExtensionResults: {},
    userHandle: source.userHandle,
  };
}

function clientDataOf(type: string, { challenge, origin }: CeremonyParameters): ClientData {
  return { type, challenge, origin, crossOrigin: false };
}

function flagsOf(source: CredentialSource, parameters: CeremonyParameters): number {
  return Flag.UP | (parameters.userVerified ? Flag.UV : 0) | (source.backupEligible ? Flag.BE : 0) |
    (source.backupState ? Flag.BS : 0);
}
