// The values in a request or a reply, and what their looks say about them.

import { fromBase64url } from "../../authenticator/bytes.ts";
import { readBytes } from "../target/encoding.ts";
import { isRecord, parseJson, unwrap } from "../target/json.ts";
import type { Entry } from "./entry.ts";

/** A value and the keys that lead to it. */
export interface Leaf {
  path: string[];
  /** The last key that is a name and not an index. */
  key: string;
  value: unknown;
}

/** How deep values are looked for. */
export const MAX_VALUE_DEPTH = 24;

/** Yields the values of `node` that are not containers. `open` looks inside strings. */
export function* leaves(node: unknown, open = unwrap, path: string[] = []): Generator<Leaf> {
  const isContainer = typeof node === "object" && node !== null && !isByteList(node);
  if (!isContainer) yield { path, key: path.findLast((k) => !/^\d+$/.test(k)) ?? "", value: node };
  const inner = isContainer ? node : typeof node === "string" ? open(node) : undefined;
  if (typeof inner !== "object" || inner === null || path.length >= MAX_VALUE_DEPTH) return;
  for (const [key, child] of Object.entries(inner)) yield* leaves(child, open, [...path, key]);
}

/** Returns the values of a request's path, query, headers and body. */
export function requestLeaves({ url, headers, body }: Entry): Leaf[] {
  const own = Object.entries(headers).filter(([name]) => isOwnHeader(name));
  return [...leaves({
    path: url.pathname.split("/").map(percentDecode),
    query: Object.fromEntries(url.searchParams),
    header: Object.fromEntries(own),
    body: body?.value,
  }, (text) => packedJson(text)?.value)];
}

/** Returns the JSON that a string holds, as it is or as base64. */
export function packedJson(text: unknown): { value: object; base64: boolean } | undefined {
  if (typeof text !== "string") return undefined;
  const base64 = /^(?:ey|ew|W3)/.test(text);
  const source = base64 ? textOf(bytesOf(text)) : text;
  const value = /^\s*[[{]/.test(source) ? parseJson(source) : undefined;
  return typeof value === "object" && value ? { value, base64 } : undefined;
}

const BROWSER_HEADER =
  /^(?::|sec-|if-|accept|content-(?:type|length)$|(?:host|cookie|origin|referer|user-agent|connection|proxy-connection|keep-alive|cache-control|pragma|priority|te|dnt|upgrade-insecure-requests|alt-used|purpose|x-client-data)$)/;
const TRACING_HEADER = /trace|^baggage$|^b3$|^x-b3-|newrelic|^x-datadog-|^request-(?:id|context)$/;

/** Tells whether the page's own code set a header, and for more than tracing. */
export function isOwnHeader(name: string): boolean {
  return /^[\w-]+$/.test(name) && !BROWSER_HEADER.test(name) && !TRACING_HEADER.test(name);
}

/** Finds the runs of text that could be tokens. */
export const TOKEN_RUN = /[\w+/~%-][\w+/.~%-]{7,}={0,2}/g;

/** Tells a value that a machine made up from a word, a version or a name in code. */
export function looksRandom(text: string): boolean {
  if (text.length < 8 || /\s/.test(text) || /^\d{4}-\d\d-\d\d/.test(text)) return false;
  if (isUuid(text) || /^(?=.*\d)[\da-f]+$/i.test(text)) return true;
  if (/^(?:application|text)\//.test(text)) return false;
  // Such as eu-west-2, en-US,en or ios/17.4.1.
  const parts = text.split(/[^A-Za-z\d]/);
  if (parts.length > 1 && parts.every((part) => PLAIN_PART.test(part))) return false;
  if (parts.some((part) => part.length >= 12 && /\d[A-Za-z]+\d/.test(part))) return true;
  // Names are a few long words. Random text falls into many short pieces, or none that can be said.
  const pieces = text.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? [];
  const odd = pieces.filter((piece) => !WORD.test(piece) || /[^aeiouy]{6}/i.test(piece));
  return odd.length >= 4 || (odd.length >= 3 && odd.length > pieces.length * 0.6) ||
    odd.join("").length >= Math.max(8, text.length / 2);
}

const PLAIN_PART = /^(?:[A-Z]{1,3}|\d{0,3}[A-Z]?[a-z]{0,12}\d{0,2}[a-z]?)$/;
const WORD =
  /^(?:id|to|in|up|on|by|is|of|me|my|js|php|xml|http|html|csrf|xsrf|jwt|rpc|trpc|sdk|(?=.*[aeiouy])[a-z]{3,19})$/i;

/** Tells whether text is a UUID. */
export function isUuid(text: string): boolean {
  return /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);
}

/** Returns the bytes that a value spells as hex, as base64 or as a list. */
export function bytesOf(value: unknown): Uint8Array | undefined {
  if (isHex(value)) return Uint8Array.from(value.match(/../g)!, (pair) => parseInt(pair, 16));
  const text = readBytes(value);
  return text ? fromBase64url(text) : undefined;
}

/** Tells whether a value spells at least 16 bytes as hex. */
export function isHex(value: unknown): value is string {
  return typeof value === "string" && value.length >= 32 && value.length % 2 === 0 &&
    /^[\da-f]+$/i.test(value);
}

/** Decodes UTF-8. */
export function textOf(bytes: Uint8Array | undefined): string {
  return new TextDecoder().decode(bytes);
}

/** Undoes percent-encoding, where it is well formed. */
export function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Escapes text for a regular expression. */
export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** Splits `X-CSRF-Token` or `csrfToken` into lower-case words. */
export function words(name: string): string[] {
  return name.replace(/([a-z\d])([A-Z])/g, "$1 $2").toLowerCase().match(/[a-z\d]+/g) ?? [];
}

function isByteList(node: object): boolean {
  const list = isRecord(node) && node.type === "Buffer" ? node.data : node;
  return typeof (list as unknown[] | undefined)?.[15] === "number" && readBytes(node) !== undefined;
}
