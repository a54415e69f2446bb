import { Flag } from "../authenticator_data.ts";
import type { CborValue } from "../cbor.ts";
import type { ClientContext } from "../client/context.ts";
import type { AssertionRequest, CreationRequest } from "../client/options.ts";
import type { Device } from "../device.ts";
import type { DraftBase } from "../draft.ts";
import type { StoredCredential } from "../store.ts";

/** Writes an extension's outputs, once the credential is known. */
export type WriteOutputs = (credential: StoredCredential, draft: DraftBase) => void;

/**
 * Checks an extension's input before the user is asked. Returns undefined if there is no output.
 */
export type ProcessInput<Request> = (
  request: Request,
  device: Device,
  client: ClientContext,
) => WriteOutputs | undefined;

/** A WebAuthn extension, with a part for each ceremony that it applies to. */
export interface Extension {
  create?: ProcessInput<CreationRequest>;
  get?: ProcessInput<AssertionRequest>;
}

/** Adds an authenticator extension output, and sets the ED flag. */
export function addAuthenticatorOutput(draft: DraftBase, name: string, value: CborValue): void {
  const data = draft.authenticatorData;
  if (!(data.extensions instanceof Map)) data.extensions = new Map();
  data.extensions.set(name, value);
  data.flags |= Flag.ED;
}
