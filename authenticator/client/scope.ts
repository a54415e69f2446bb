// The client's steps before any authenticator is asked, which both ceremonies share.

import type { Call, CallOrigin } from "../call.ts";
import type { ClientData } from "./client_data.ts";
import { refuse } from "./errors.ts";
import type { Dictionary } from "./idl.ts";
import { type Caller, callerAt, originOf, resolveRpId } from "./origin.ts";

/** Who asks, for which RP ID, and how. */
export interface Scope {
  caller: Caller;
  rpId: string;
  conditional: boolean;
  crossOrigin: boolean;
  topOrigin: string | undefined;
}

/** Returns the caller that a call names. */
export function callerOf(call: CallOrigin | undefined): Caller {
  if (typeof call?.origin !== "string") {
    throw new TypeError('The second argument must be like { origin: "https://example.com" }');
  }
  return callerAt(call.origin);
}

/** Applies the rules on origins and RP IDs. `outer` may hold `mediation` and `signal`. */
export function scopeOf(rpId: string | undefined, outer: Dictionary, call: Call): Scope {
  const caller = callerOf(call);
  const signal = call.signal ?? outer.signal;
  if (signal !== undefined && signal instanceof AbortSignal) signal.throwIfAborted();
  const top = call.topOrigin === undefined ? undefined : originOf(call.topOrigin);
  const crossOrigin = call.crossOrigin ?? (top !== undefined && top !== caller.origin);
  return {
    caller,
    rpId: resolveRpId(caller, rpId, call.relatedOrigins),
    conditional: (call.mediation ?? outer.mediation) === "conditional",
    crossOrigin,
    topOrigin: crossOrigin ? top : undefined,
  };
}

/** Adds what the client knows of frames and apps to the client data. */
export function describeCaller(clientData: ClientData, scope: Scope, call: Call): void {
  clientData.crossOrigin = scope.crossOrigin;
  if (scope.topOrigin !== undefined) clientData.topOrigin = scope.topOrigin;
  if (call.androidPackageName !== undefined) {
    clientData.androidPackageName = call.androidPackageName;
  }
}

/** Throws if the user dismisses the dialog. */
export function askConsent(call: Call): void {
  if (call.cancel) refuse("NotAllowedError", "The user cancelled the ceremony");
}
