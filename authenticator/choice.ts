// Chooses the credential for a login.

import type { GetCall } from "./call.ts";
import type { ClientContext } from "./client/context.ts";
import { quote, refuse } from "./client/errors.ts";
import type { AssertionRequest } from "./client/options.ts";
import { isVisible } from "./extensions/cred_protect.ts";
import type { CredentialStore, CredentialSummary, StoredCredential } from "./store.ts";

/** Returns the credential that the user picks from those that the request allows. */
export function chooseCredential(
  store: CredentialStore,
  request: AssertionRequest,
  client: ClientContext,
  userVerified: boolean,
  account: GetCall["account"],
): StoredCredential {
  if (!request.hasAllowList && typeof account !== "function") {
    const indexed = lookUp(store, client.rpId, account);
    if (indexed?.discoverable && isVisible(indexed, userVerified, false)) return indexed;
  }
  const stored = request.hasAllowList
    ? allowed(store, request, client)
    : store.discoverable(client.rpId);
  if (stored.length === 0) refuse("NotAllowedError", whyNone(request, client));
  const isListed = request.hasAllowList && !client.conditional;
  const candidates = stored.filter((credential) => isVisible(credential, userVerified, isListed));
  if (candidates.length === 0) {
    refuse("NotAllowedError", "The credential's credProtect level needs user verification");
  }
  if (account === undefined) return candidates[0];
  if (typeof account === "function") {
    const picked = account(candidates.map(summarize))?.credentialId;
    return candidates.find(({ credentialId }) => credentialId === picked) ??
      refuse("NotAllowedError", "The user picked no account");
  }
  return candidates.find(({ credentialId, userHandle, userName }) =>
    account === credentialId || account === userHandle || account === userName
  ) ?? refuse("NotAllowedError", `No credential that may answer belongs to ${quote(account)}`);
}

function lookUp(
  store: CredentialStore,
  rpId: string,
  account: string | undefined,
): StoredCredential | undefined {
  if (account === undefined) return store.newest(rpId);
  return store.find(rpId, account) ?? store.ofName(rpId, account) ?? store.ofHandle(rpId, account);
}

// In a conditional request, the allow list only filters the discoverable credentials.
function allowed(
  store: CredentialStore,
  { listedIds, extensions }: AssertionRequest,
  { rpId, conditional }: ClientContext,
): StoredCredential[] {
  const found: StoredCredential[] = [];
  for (const id of listedIds) {
    const credential = store.get(id);
    if (!credential || (conditional && !credential.discoverable)) continue;
    if (credential.rpId === rpId || credential.rpId === extensions.appid) found.push(credential);
  }
  return found;
}

function whyNone({ hasAllowList }: AssertionRequest, { rpId, conditional }: ClientContext): string {
  if (hasAllowList) {
    const kind = conditional ? "discoverable credential" : "credential";
    return `This device has no ${kind} for ${quote(rpId)} that is in allowCredentials`;
  }
  return `This device has no discoverable credential for ${quote(rpId)}: list one in ` +
    'allowCredentials, register with residentKey "required", or set { discoverable: "always" }';
}

function summarize(credential: StoredCredential): CredentialSummary {
  const { credentialId, userHandle, userName, userDisplayName } = credential;
  return { credentialId, userHandle, userName, userDisplayName };
}
