import { utf8 } from "../bytes.ts";

/** CollectedClientData. Members are loosely typed so that an edit can make them wrong. */
export interface ClientData {
  /** `webauthn.create` or `webauthn.get`. */
  type?: unknown;
  /** The options' challenge, as base64url. */
  challenge?: unknown;
  /** The caller's origin. */
  origin?: unknown;
  /** Whether the caller is in a frame that differs in origin from an ancestor. */
  crossOrigin?: unknown;
  /** The top-level page's origin, in such a frame. */
  topOrigin?: unknown;
  /** Clients may add members. */
  [member: string]: unknown;
}

const ORDERED = ["type", "challenge", "origin", "crossOrigin", "topOrigin"];
const ESCAPED = /["\\]|[^ -\uffff]/g;

/** Serialises client data as section 5.8.1.1 says. Undefined members are left out. */
export function serializeClientData(data: ClientData): Uint8Array {
  let members = "";
  for (const name of ORDERED) {
    const value = data[name];
    if (value === undefined) continue;
    members += `,"${name}":${
      typeof value === "string" ? ccdToString(value) : JSON.stringify(value)
    }`;
  }
  for (const name in data) {
    if (ORDERED.includes(name) || data[name] === undefined) continue;
    members += `,${JSON.stringify(name)}:${JSON.stringify(data[name])}`;
  }
  return utf8(`{${members.slice(1)}}`);
}

// CCDToString differs from JSON.stringify: it has no short escapes such as \n.
function ccdToString(text: string): string {
  if (text.search(ESCAPED) < 0) return `"${text}"`;
  const escaped = text.replace(
    ESCAPED,
    (c) => c < " " ? `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}` : `\\${c}`,
  );
  return `"${escaped}"`;
}
