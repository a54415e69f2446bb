// Reads untrusted values as Web IDL converts them. `path` names the member in messages.

import { fromBase64url, toBase64url } from "../bytes.ts";
import { quote, refuse } from "./errors.ts";

/** An object whose members are not yet checked. */
export type Dictionary = Readonly<Record<string, unknown>>;

/** The dictionary with no members. */
export const EMPTY: Dictionary = Object.freeze({});

const NO_ITEMS: readonly unknown[] = Object.freeze([]);
const BASE64URL = /^[\w-]*$/;
// By length modulo 4, the last characters that leave no stray bits.
const CANONICAL_ENDS = ["", "", "AQgw", "AEIMQUYcgkosw048"];

/** Returns `value`, which must be present. */
export function required(value: unknown, path: string): unknown {
  if (value === undefined) throw new TypeError(`Required member ${path} is missing`);
  return value;
}

/** Reads a dictionary. An absent one is empty. */
export function dictionary(value: unknown, path: string): Dictionary {
  if (value === undefined || value === null) return EMPTY;
  if (typeof value !== "object") throw mistyped(path, "an object", value);
  return value as Dictionary;
}

/** Reads a sequence. An absent one is empty, and so is the null that many servers write for it. */
export function sequence<T>(value: readonly T[], path: string): readonly T[];
export function sequence(value: unknown, path: string): readonly unknown[];
export function sequence(value: unknown, path: string): readonly unknown[] {
  if (value === undefined || value === null) return NO_ITEMS;
  if (!Array.isArray(value)) throw mistyped(path, "an array", value);
  return value;
}

/** Reads a required string. */
export function text(value: unknown, path: string): string {
  return typeof value === "string" ? value : String(required(value, path));
}

/** Reads a string that may be absent. */
export function optionalText(value: unknown): string | undefined {
  return value === undefined || value === null ? undefined : String(value);
}

/** Reads a boolean. With no `fallback` it is required. */
export function flag(given: Dictionary, name: string, fallback?: boolean): boolean {
  const value = given[name] ?? fallback;
  if (typeof value !== "boolean") throw mistyped(name, "true or false", value);
  return value;
}

/** Reads a whole number in a range. With no `fallback` it is required. */
export function integer(
  given: Dictionary,
  name: string,
  [min, max]: readonly [number, number],
  fallback?: number,
): number {
  const value = given[name] ?? fallback;
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) {
    return value;
  }
  throw mistyped(name, `a whole number from ${min} to ${max}`, value);
}

/**
 * Throws on an unknown setting. If it were ignored, a misspelling would change what a test covers.
 */
export function expectSettings(
  given: object,
  known: readonly string[],
  hints: Readonly<Record<string, string>> = {},
): void {
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const hint = Object.hasOwn(hints, unknown) ? hints[unknown] : `use ${known.join(", ")}`;
  throw new TypeError(`Unknown setting ${quote(unknown)}: ${hint}`);
}

/** Reads required bytes, given as base64url, base64 or a buffer. */
export function bytes(value: unknown, path: string): Uint8Array {
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice();
  }
  if (isArrayBuffer(value)) return new Uint8Array(value).slice();
  if (typeof value !== "string") throw mistyped(path, "base64url text", required(value, path));
  try {
    return fromBase64url(value);
  } catch {
    refuse("EncodingError", `Member ${path} is not base64url: ${quote(value)}`);
  }
}

/** Reads required bytes, and returns them as canonical base64url. */
export function base64url(value: unknown, path: string): string {
  return typeof value === "string" && isCanonical(value) ? value : toBase64url(bytes(value, path));
}

/** Returns how many bytes unpadded base64url stands for. */
export function byteLength(encoded: string): number {
  return Math.floor(encoded.length * 3 / 4);
}

/** Makes the error for a member of the wrong type. */
export function mistyped(path: string, wanted: string, value: unknown): TypeError {
  return new TypeError(`Member ${path} must be ${wanted}, but is ${quote(value)}`);
}

// Under Jest or jsdom a buffer can come from another realm, where `instanceof` fails.
function isArrayBuffer(value: unknown): value is ArrayBuffer {
  return Object.prototype.toString.call(value) === "[object ArrayBuffer]";
}

function isCanonical(value: string): boolean {
  const rest = value.length % 4;
  return BASE64URL.test(value) &&
    (rest === 0 || CANONICAL_ENDS[rest].includes(value[value.length - 1]));
}
