// JSON from a server, where any value may be of any type.

import { fromBase64url } from "../../../authenticator/bytes.ts";

/** How deep a reply's JSON may nest. Anything deeper is not read as JSON. */
const MAX_REPLY_DEPTH = 1000;

const JWT = /^eyJ[\w-]+\.([\w-]+)\.[\w-]*$/;

/** Tells whether a value is an object and not an array. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Parses JSON, or returns `undefined`. */
export function parseJson(text: string): unknown {
  if (text === "" || (text.length > 2 * MAX_REPLY_DEPTH && isTooDeep(text))) return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Returns the JSON that a string holds, or a JWT's claims, or else the value as it is. */
export function unwrap(value: unknown): unknown {
  if (typeof value !== "string") return value;
  if (/^\s*[[{]/.test(value) && "]}".includes(value.trimEnd().at(-1)!)) {
    return parseJson(value) ?? value;
  }
  const claims = JWT.exec(value)?.[1];
  if (!claims || claims.length % 4 === 1) return value;
  return parseJson(new TextDecoder().decode(fromBase64url(claims))) ?? value;
}

/** Follows a path through objects, arrays and strings that hold JSON. `*` stands for each item. */
export function follow(value: unknown, path: readonly string[]): unknown {
  for (let i = 0; i < path.length; i++) {
    value = unwrap(value);
    if (typeof value !== "object" || value === null) return undefined;
    if (path[i] === "*") {
      const rest = path.slice(i + 1);
      const found = Object.values(value).map((item) => follow(item, rest));
      return (rest.includes("*") ? found.flat() : found).filter((item) => item !== undefined);
    }
    if (!Object.hasOwn(value, path[i])) return undefined;
    value = (value as Record<string, unknown>)[path[i]];
  }
  return value;
}

/** Returns a string as it is, and anything else as JSON. */
export function asText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value) ?? "";
}

function isTooDeep(text: string): boolean {
  let depth = 0;
  let quoted = false;
  for (let i = 0; i < text.length; i++) {
    const character = text[i];
    if (character === "\\") i++;
    else if (character === '"') quoted = !quoted;
    else if (quoted) continue;
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_REPLY_DEPTH) return true;
  }
  return false;
}
