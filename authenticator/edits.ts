// The edits that a call asks for: a named fault's, then its own.

import type { CreateCall, GetCall } from "./call.ts";
import type { ClientContext } from "./client/context.ts";
import { mistyped } from "./client/idl.ts";
import type { AssertionRequest, CeremonyRequest, CreationRequest } from "./client/options.ts";
import { derive } from "./crypto/seed.ts";
import type { Device } from "./device.ts";
import { editsOf, faultContext } from "./faults/context.ts";
import type { CredentialNeeds, Fault, FaultContext } from "./faults/fault.ts";
import type { AssertionEdit, RegistrationEdit } from "./response.ts";
import type { StoredCredential } from "./store.ts";

/** Returns the edits for a registration. Throws if the fault cannot be made here. */
export function registrationEdits(
  device: Device,
  request: CreationRequest,
  client: ClientContext,
  call: CreateCall,
): RegistrationEdit[] {
  const own = call.edit ? [call.edit].flat() : [];
  const fault = faultOf(call);
  if (!fault) return own;
  const algorithm = fault.credential?.algorithm;
  if (algorithm && !request.algorithms.includes(algorithm.id)) {
    throwCannotMake(fault, `it needs ${algorithm.name}, which the options do not offer`);
  }
  if (fault.ceremony === "login") {
    return fault.credential
      ? own
      : throwCannotMake(fault, "it belongs to a login, so give it to get()");
  }
  return [...editsOf(fault, contextOf(fault, device, request, client, request.algorithms)), ...own];
}

/** Returns the edits for a login with `credential`. Throws if the fault cannot be made here. */
export function assertionEdits(
  device: Device,
  request: AssertionRequest,
  client: ClientContext,
  call: GetCall,
  credential: StoredCredential,
): AssertionEdit[] {
  const own = call.edit ? [call.edit].flat() : [];
  const fault = faultOf(call);
  if (!fault) return own;
  if (fault.ceremony !== "login") {
    throwCannotMake(fault, "it belongs to a registration, so give it to create()");
  }
  if (fault.usernameless === request.hasAllowList) {
    throwCannotMake(
      fault,
      `it needs options ${fault.usernameless ? "without" : "with"} allowCredentials`,
    );
  }
  if (fault.credential && !meetsNeeds(credential, fault.credential)) {
    throwCannotMake(
      fault,
      "it needs a special credential, so give the same fault to create() first",
    );
  }
  const context = contextOf(fault, device, request, client, [credential.key.algorithm.id]);
  return [...editsOf(fault, context), ...own];
}

function faultOf({ fault }: CreateCall | GetCall): Fault | undefined {
  if (fault === undefined || typeof fault?.edit === "function") return fault;
  throw mistyped("fault", 'a value from findFault() in "passproof/fixtures"', fault);
}

function contextOf(
  fault: Fault,
  device: Device,
  request: CeremonyRequest,
  client: ClientContext,
  offered: number[],
): FaultContext {
  const context = faultContext({
    seed: derive(device.seed, `fault ${request.challenge}`),
    origin: client.caller.origin,
    rpId: client.rpId,
    offered,
    requiresUserVerification: request.userVerification === "required",
    extensions: Object.keys(request.extensions),
    topOrigins: client.topOrigin === undefined ? [] : [client.topOrigin],
    conditionalCreate: client.conditional,
    ...(device.clock && { now: device.clock() }),
  });
  const reason = fault.skip?.(context);
  return reason === undefined ? context : throwCannotMake(fault, reason);
}

// The relying party stored these properties at registration, so a login cannot change them.
function meetsNeeds(credential: StoredCredential, needs: CredentialNeeds): boolean {
  return (needs.algorithm ?? credential.key.algorithm).id === credential.key.algorithm.id &&
    (["signCount", "backupEligible", "backupState"] as const).every((name) =>
      needs[name] === undefined || needs[name] === credential[name]
    );
}

function throwCannotMake(fault: Fault, reason: string): never {
  throw new TypeError(`Cannot make the fault ${fault.id}: ${reason}`);
}
