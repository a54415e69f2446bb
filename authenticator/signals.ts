// The Signal API (section 5.1.10): a relying party tells the device what has changed.

import type { CallOrigin } from "./call.ts";
import { callerOf } from "./client/context.ts";
import * as idl from "./client/idl.ts";
import { resolveRpId } from "./client/origin.ts";
import type { CredentialStore } from "./store.ts";

/** Names a credential that the relying party does not know. */
export interface UnknownCredentialOptions {
  /** The RP ID. */
  rpId: string;
  /** The credential ID, as base64url. */
  credentialId: string;
}

/** Lists all the credentials that an account still has. */
export interface AllAcceptedCredentialsOptions {
  /** The RP ID. */
  rpId: string;
  /** The user handle, as base64url. */
  userId: string;
  /** The credential IDs, as base64url. */
  allAcceptedCredentialIds: readonly string[];
}

/** Gives an account's present names. */
export interface CurrentUserDetailsOptions {
  /** The RP ID. */
  rpId: string;
  /** The user handle, as base64url. */
  userId: string;
  /** The account's name. */
  name: string;
  /** The account's name for display. */
  displayName: string;
}

/** Removes the credential that the relying party does not know. */
export function signalUnknownCredential(
  store: CredentialStore,
  options: UnknownCredentialOptions,
  call: CallOrigin,
): void {
  const id = signalledId(options.credentialId, "credentialId");
  store.remove(store.find(rpIdOf(options, call), id));
}

/** Removes the account's discoverable credential unless it is listed. */
export function signalAllAcceptedCredentials(
  store: CredentialStore,
  options: AllAcceptedCredentialsOptions,
  call: CallOrigin,
): void {
  const path = "allAcceptedCredentialIds";
  const userHandle = signalledId(options.userId, "userId");
  const accepted = idl.sequence(idl.required(options[path], path), path)
    .map((id) => signalledId(id, path));
  const credential = store.ofHandle(rpIdOf(options, call), userHandle);
  if (credential && !accepted.includes(credential.credentialId)) store.remove(credential);
}

/** Renames the account's discoverable credential. */
export function signalCurrentUserDetails(
  store: CredentialStore,
  options: CurrentUserDetailsOptions,
  call: CallOrigin,
): void {
  const userHandle = signalledId(options.userId, "userId");
  const name = idl.text(options.name, "name");
  const displayName = idl.text(options.displayName, "displayName");
  const credential = store.ofHandle(rpIdOf(options, call), userHandle);
  if (credential) store.rename(credential, name, displayName);
}

function rpIdOf(options: { rpId: string }, call: CallOrigin): string {
  return resolveRpId(callerOf(call), idl.text(options.rpId, "rpId"), call.relatedOrigins);
}

// These reach the browser as text, and it takes nothing but unpadded base64url.
function signalledId(value: unknown, path: string): string {
  const id = idl.text(value, path);
  if (/[^\w-]/.test(id) || id.length % 4 === 1) throw idl.mistyped(path, "base64url", id);
  return idl.base64url(id, path);
}
