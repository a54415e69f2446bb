// The client's steps before any authenticator is asked, which both ceremonies share.

import type { Call, CallOrigin } from "../call.ts";
import type { ClientData } from "./client_data.ts";
import { refuse } from "./errors.ts";
import type { Dictionary } from "./idl.ts";
import { type Caller, callerAt, resolveRpId, webUrl } from "./origin.ts";

/** What the client knows of a ceremony: the caller, the RP ID, the mediation and the framing. */
export interface ClientContext {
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

/**
 * Checks the origin and the RP ID. `outer` is the object around `publicKey`, which may have
 * `mediation` and `signal`.
 */
export function clientContextOf(
  rpId: string | undefined,
  outer: Dictionary,
  call: Call,
): ClientContext {
  const caller = callerOf(call);
  const signal = call.signal ?? outer.signal;
  if (signal !== undefined && signal instanceof AbortSignal) signal.throwIfAborted();
  const top = call.topOrigin === undefined ? undefined : webUrl(call.topOrigin).origin;
  const crossOrigin = call.crossOrigin ?? (top !== undefined && top !== caller.origin);
  return {
    caller,
    rpId: resolveRpId(caller, rpId, call.relatedOrigins),
    conditional: (call.mediation ?? outer.mediation) === "conditional",
    crossOrigin,
    topOrigin: crossOrigin ? top : undefined,
  };
}

/** Sets `crossOrigin`, `topOrigin` and `androidPackageName` in the client data. */
export function addCallerToClientData(
  clientData: ClientData,
  client: ClientContext,
  call: Call,
): void {
  clientData.crossOrigin = client.crossOrigin;
  if (client.topOrigin !== undefined) clientData.topOrigin = client.topOrigin;
  if (call.androidPackageName !== undefined) {
    clientData.androidPackageName = call.androidPackageName;
  }
}

/** Throws if the user dismisses the dialog. */
export function askConsent(call: Call): void {
  if (call.cancel) refuse("NotAllowedError", "The user cancelled the ceremony");
}
