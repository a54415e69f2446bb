// Finds credentials, and their bytes, in whatever a page sent or a person pasted.

import { hexToBytes } from "@noble/hashes/utils.js";
import { fromBase64url, utf8 } from "../bytes.ts";
import { LIMITS, readable, text, withErrorMessage } from "./reading.ts";

/** A credential's members, by their names in lower case with no underscores. */
export type Members = Map<string, unknown>;

/** A credential, and where it is in the input. */
export interface FoundCredential {
  /** The path to it, such as `body.credential`; empty at the top. */
  path: string;
  /** Its members, together with those of its `response`. */
  members: Members;
}

/** The most credentials that are taken from one document. */
export const MAX_FOUND = 100;

const MAX_VISITS = 1_000_000;
const BINARY_PARTS = ["clientdatajson", "attestationobject", "authenticatordata"];
const SHORT_NAMES = new Map([
  ["clientdata", "clientdatajson"],
  ["attobj", "attestationobject"],
  ["authdata", "authenticatordata"],
]);

/** Returns the credentials in a value, looking into envelopes, JSON text and form bodies. */
export function findCredentials(input: unknown): FoundCredential[] {
  const found: FoundCredential[] = [];
  let visits = 0;
  const visit = (value: unknown, path: string, depth: number, parent?: Members): void => {
    if (depth > LIMITS.depth || found.length >= MAX_FOUND || ++visits > MAX_VISITS) return;
    if (typeof value === "string") return visit(parseEmbedded(value), path, depth + 1, parent);
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return;
    const inside = (name: string | number) => path ? `${path}.${name}` : `${name}`;
    if (Array.isArray(value)) return value.forEach((item, i) => visit(item, inside(i), depth + 1));
    const entries = Object.entries(value);
    const members = new Map(entries.map(([name, item]) => [plainName(name), item]));
    if (BINARY_PARTS.some((name) => members.has(name))) {
      // `id` and the rest stand beside `response`, one level up.
      const outer = parent && /response$/i.test(path) && (parent.has("id") || parent.has("rawid"));
      found.push(
        outer
          ? {
            path: path.slice(0, Math.max(0, path.lastIndexOf("."))),
            members: new Map([...parent, ...members]),
          }
          : { path, members },
      );
      return;
    }
    for (const [name, item] of entries) visit(item, inside(name), depth + 1, members);
  };
  visit(input, "", 0);
  const standalone = found.length === 0 && standalonePart(input);
  return standalone ? [{ path: "", members: standalone }] : found;
}

/** Reads base64url, base64, hexadecimal, a byte array in JSON, or client data left decoded. */
export function bytesOf(value: unknown, { mayBeHex = true } = {}): Uint8Array {
  if (value instanceof Uint8Array) return bounded(value);
  if (value instanceof ArrayBuffer) return bounded(new Uint8Array(value));
  if (isClientData(value)) return bounded(utf8(JSON.stringify(readable(value))));
  if (typeof value === "string") {
    if (value.startsWith("{")) return bounded(utf8(value));
    const compact = value.replace(/\s/g, "");
    if (compact.length > LIMITS.bytes * 2) throw tooLarge();
    // With no digit it is more likely base64: AAAA is three zeros.
    const isHex = mayBeHex && compact.length % 2 === 0 && /\d/.test(compact) &&
      !/[^\da-f]/i.test(compact);
    if (isHex) return bounded(hexToBytes(compact));
    return bounded(withErrorMessage("is not base64url", () => fromBase64url(compact)));
  }
  if (typeof value !== "object" || value === null) throw new Error("is not base64url text");
  const items = Object.values("data" in value ? Object(value.data) : value);
  if (items.length === 0 && !Array.isArray(value)) {
    throw new Error("is {}, as JSON.stringify leaves an ArrayBuffer. Use credential.toJSON()");
  }
  if (items.every((n) => typeof n === "number" && n >= -128 && n <= 255)) {
    return bounded(Uint8Array.from(items as number[]));
  }
  throw new Error("is not base64url text");
}

/** Parses bytes that should be a JSON object. */
export function jsonObject(bytes: Uint8Array): Record<string, unknown> {
  const value = parsed(text(bytes));
  if (value === undefined) throw new Error("is not JSON");
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new Error("is not a JSON object");
  }
  return value as Record<string, unknown>;
}

function parseEmbedded(value: string): unknown {
  if (!/client_?data|attestation_?object|authenticator_?data/i.test(value)) return undefined;
  if (/^\s*["[{]/.test(value)) return parsed(value);
  return value.includes("=") ? Object.fromEntries(new URLSearchParams(value.trim())) : undefined;
}

// Recognises client data, an attestation object or authenticator data that is given on its own.
function standalonePart(input: unknown): Members | undefined {
  if (isClientData(input)) return new Map([["clientdatajson", input]]);
  if (typeof input !== "string" && !(input instanceof Uint8Array)) return undefined;
  let bytes: Uint8Array;
  try {
    bytes = bytesOf(input);
  } catch {
    return undefined;
  }
  const latin1 = String.fromCharCode(...bytes.subarray(0, 200));
  if (/^\s*\{.*"(id|rawId|response)"/s.test(latin1)) {
    return findCredentials([parsed(new TextDecoder().decode(bytes))])[0]?.members;
  }
  const part = /^\s*\{.*"webauthn\./s.test(latin1)
    ? "clientdatajson"
    : /^[\xa0-\xbf][c-h](fmt|attStmt|authData)/.test(latin1)
    ? "attestationobject"
    : bytes.length === 37 || (bytes.length > 37 && bytes[32] >= 0x40 && !(bytes[32] & 0x22))
    ? "authenticatordata"
    : undefined;
  return part && new Map([[part, bytes]]);
}

function isClientData(value: unknown): boolean {
  const { type } = Object(value);
  return typeof type === "string" && type.startsWith("webauthn.");
}

function plainName(name: string): string {
  const plain = name.toLowerCase().replaceAll("_", "");
  return SHORT_NAMES.get(plain) ?? plain;
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

function bounded(bytes: Uint8Array): Uint8Array {
  if (bytes.length > LIMITS.bytes) throw tooLarge();
  return bytes;
}

function tooLarge(): Error {
  return new Error(`is larger than the limit of ${LIMITS.bytes / 1024 / 1024} MB`);
}
