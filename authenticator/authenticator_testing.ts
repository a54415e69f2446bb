// Options and readers that the authenticator's tests share.

import assert from "node:assert/strict";
import { fromBase64url, toBase64url, utf8 } from "./bytes.ts";
import type {
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
} from "./client/json_forms.ts";

/** The usual call. */
export const AT = { origin: "https://example.com" };

/** Asks for a discoverable credential. */
export const RESIDENT = { authenticatorSelection: { residentKey: "required" } };

/** Returns creation options for the user `name`, whose handle is that name. */
export function creation(
  more: object = {},
  name = "alice",
): PublicKeyCredentialCreationOptionsJSON {
  return {
    rp: { name: "Example" },
    user: { id: toBase64url(utf8(name)), name, displayName: "" },
    challenge: "Y3JlYXRl",
    pubKeyCredParams: [{ type: "public-key", alg: -7 }],
    ...more,
  };
}

/** Returns request options that allow these credentials. */
export function request(
  ids: string[] = [],
  more: object = {},
): PublicKeyCredentialRequestOptionsJSON {
  return { challenge: "Z2V0", allowCredentials: listOf(...ids), ...more };
}

/** Returns an allow or exclude list. */
export function listOf(...ids: string[]): { type: string; id: string }[] {
  return ids.map((id) => ({ type: "public-key", id }));
}

/** Reads a response's client data and the fixed part of its authenticator data. */
export function read(
  { response }: { response: { authenticatorData: string; clientDataJSON: string } },
): { data: Uint8Array; flags: number; signCount: number; clientData: Record<string, unknown> } {
  const data = fromBase64url(response.authenticatorData);
  return {
    data,
    flags: data[32],
    signCount: new DataView(data.buffer, data.byteOffset).getUint32(33),
    clientData: JSON.parse(new TextDecoder().decode(fromBase64url(response.clientDataJSON))),
  };
}

/** Asserts that `action` throws the `DOMException` or `TypeError` of this name. */
export function refuses(name: string, action: () => unknown, message = /./): void {
  assert.throws(action, name === "TypeError" ? TypeError : DOMException);
  assert.throws(action, { name, message });
}
