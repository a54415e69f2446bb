// The edits that a call asks for: a named fault's, then its own.

import type { CreateCall, GetCall } from "./call.ts";
import type { AssertionRequest, CreationRequest } from "./client/options.ts";
import type { Scope } from "./client/scope.ts";
import type { Device } from "./device.ts";
import type { AssertionEdit, RegistrationEdit } from "./response.ts";
import type { StoredCredential } from "./store.ts";

/** Returns the edits for a registration. */
export function registrationEdits(
  _device: Device,
  _request: CreationRequest,
  _scope: Scope,
  call: CreateCall,
): RegistrationEdit[] {
  return call.edit ? [call.edit].flat() : [];
}

/** Returns the edits for a login with `credential`. */
export function assertionEdits(
  _device: Device,
  _request: AssertionRequest,
  _scope: Scope,
  call: GetCall,
  _credential: StoredCredential,
): AssertionEdit[] {
  return call.edit ? [call.edit].flat() : [];
}
