import type { CborValue } from "../cbor.ts";
import { Flag } from "../authenticator_data.ts";
import type { AssertionRequest, CreationRequest } from "../client/options.ts";
import type { Scope } from "../client/scope.ts";
import type { Device } from "../device.ts";
import type { DraftBase } from "../draft.ts";
import type { StoredCredential } from "../store.ts";

/** The second half of an extension: writes its outputs, once the credential is known. */
export type Output = (credential: StoredCredential, draft: DraftBase) => void;

/** The first half: checks its input, if the request has one, before the user is asked. */
export type Processing<Request> = (
  request: Request,
  device: Device,
  scope: Scope,
) => Output | undefined;

/** A WebAuthn extension, with a part for each ceremony that it applies to. */
export interface Extension {
  create?: Processing<CreationRequest>;
  get?: Processing<AssertionRequest>;
}

/** Adds an authenticator extension output, and sets the ED flag. */
export function addAuthenticatorOutput(draft: DraftBase, name: string, value: CborValue): void {
  const data = draft.authenticatorData;
  if (!(data.extensions instanceof Map)) data.extensions = new Map();
  data.extensions.set(name, value);
  data.flags |= Flag.ED;
}
