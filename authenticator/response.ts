// Turns a draft into a response: (edit) -> sign -> (edit) -> encode -> (edit).

import { encodeAuthenticatorData } from "./authenticator_data.ts";
import { toBase64url } from "./bytes.ts";
import { type CborMap, type CborValue, encodeCbor } from "./cbor.ts";
import { serializeClientData } from "./client/client_data.ts";
import type {
  AuthenticationResponseJSON,
  PublicKeyCredentialJSON,
  RegistrationResponseJSON,
} from "./client/json_forms.ts";
import { appendSha256, sha256 } from "./crypto/hash.ts";
import type { AssertionDraft, DraftBase, RegistrationDraft } from "./draft.ts";

/** The bytes that both kinds of signature cover. */
export interface SignedBase {
  /** The serialised client data. */
  clientDataJSON: Uint8Array;
  /** The encoded authenticator data. */
  authData: Uint8Array;
}

/** A registration after its attestation statement is made. */
export interface SignedRegistration extends SignedBase {
  /** The attestation statement format identifier. */
  fmt: string;
  /** The attestation statement. */
  attStmt: CborValue;
  /** Bytes to send in place of the attestation object. */
  attestationObject?: Uint8Array;
}

/** An assertion after it is signed. */
export interface SignedAssertion extends SignedBase {
  /** The signature. */
  signature: Uint8Array;
}

/** A response whose members an edit may set to anything, or delete. */
export interface LooseResponse {
  /** The authenticator's answer. */
  response: Record<string, unknown>;
  /** `id`, `rawId`, `type` and the rest. */
  [member: string]: unknown;
}

/** Changes to a ceremony, each made in place at its own stage. */
export interface Edit<Draft, Signed> {
  /** Runs before signing, so the result is correctly signed. */
  draft?: (draft: Draft) => void;
  /** Runs after signing, on the bytes. */
  signed?: (signed: Signed, draft: Draft) => void;
  /** Runs last, on the JSON form. */
  response?: (response: LooseResponse, draft: Draft) => void;
}

/** Changes to a registration. */
export type RegistrationEdit = Edit<RegistrationDraft, SignedRegistration>;

/** Changes to an assertion. */
export type AssertionEdit = Edit<AssertionDraft, SignedAssertion>;

/** Attests and encodes a registration, with the given edits. */
export function completeRegistration(
  draft: RegistrationDraft,
  ...edits: RegistrationEdit[]
): RegistrationResponseJSON {
  return complete(draft, edits, signRegistration, encodeRegistration);
}

/** Signs and encodes an assertion, with the given edits. */
export function completeAssertion(
  draft: AssertionDraft,
  ...edits: AssertionEdit[]
): AuthenticationResponseJSON {
  return complete(draft, edits, signAssertion, encodeAssertion);
}

/** Returns the attestation object (section 6.5.4) as a map. */
export function attestationObjectOf({ fmt, attStmt, authData }: SignedRegistration): CborMap {
  return new Map<string, CborValue>([["fmt", fmt], ["attStmt", attStmt], ["authData", authData]]);
}

function complete<Draft, Signed, Response extends { response: Record<string, unknown> }>(
  draft: Draft,
  edits: Edit<Draft, Signed>[],
  sign: (draft: Draft) => Signed,
  encode: (signed: Signed, draft: Draft) => Response,
): Response {
  for (const edit of edits) edit.draft?.(draft);
  const signed = sign(draft);
  for (const edit of edits) edit.signed?.(signed, draft);
  const response = encode(signed, draft);
  for (const edit of edits) edit.response?.(response, draft);
  return response;
}

function bytesToSign(draft: DraftBase): SignedBase {
  return {
    clientDataJSON: draft.clientDataJSON ?? serializeClientData(draft.clientData),
    authData: draft.authData ?? encodeAuthenticatorData(draft.authenticatorData),
  };
}

function signRegistration(draft: RegistrationDraft): SignedRegistration {
  const { clientDataJSON, authData } = bytesToSign(draft);
  const { aaguid, credentialId, credentialPublicKey } =
    draft.authenticatorData.attestedCredentialData;
  const attested = {
    aaguid,
    credentialId,
    credentialPublicKey,
    authData,
    clientDataHash: sha256(clientDataJSON),
    key: draft.key,
    clock: draft.clock,
  };
  const attStmt = draft.attestation.statement(attested);
  return { clientDataJSON, authData, fmt: draft.attestation.fmt, attStmt };
}

function signAssertion(draft: AssertionDraft): SignedAssertion {
  const { clientDataJSON, authData } = bytesToSign(draft);
  const signature = draft.key.sign(appendSha256(authData, clientDataJSON));
  return { clientDataJSON, authData, signature };
}

function encodeRegistration(
  signed: SignedRegistration,
  draft: RegistrationDraft,
): RegistrationResponseJSON {
  const attestationObject = signed.attestationObject ?? encodeCbor(attestationObjectOf(signed));
  return envelope(draft, {
    clientDataJSON: toBase64url(signed.clientDataJSON),
    authenticatorData: toBase64url(signed.authData),
    transports: draft.transports,
    publicKey: toBase64url(draft.key.spki()),
    publicKeyAlgorithm: draft.key.algorithm.id,
    attestationObject: toBase64url(attestationObject),
  });
}

function encodeAssertion(
  signed: SignedAssertion,
  draft: AssertionDraft,
): AuthenticationResponseJSON {
  const response: AuthenticationResponseJSON["response"] = {
    clientDataJSON: toBase64url(signed.clientDataJSON),
    authenticatorData: toBase64url(signed.authData),
    signature: toBase64url(signed.signature),
  };
  if (draft.userHandle !== undefined) response.userHandle = draft.userHandle;
  return envelope(draft, response);
}

function envelope<T>(draft: DraftBase, response: T): PublicKeyCredentialJSON & { response: T } {
  const id = toBase64url(draft.credentialId);
  return {
    id,
    rawId: id,
    response,
    ...(draft.attachment && { authenticatorAttachment: draft.attachment }),
    clientExtensionResults: draft.clientExtensionResults,
    type: "public-key",
  };
}
