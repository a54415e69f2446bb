// Selectors name a part of a reply: `status`, `text`, `header.NAME`, `cookie.NAME`, `body.a.0`.

import { closest } from "../../../support/suggest.ts";
import { cookieValue } from "../http/cookies.ts";
import type { Reply } from "../http/reply.ts";
import { follow } from "../json/values.ts";
import type { FieldLocation } from "./field_location.ts";

/** Returns a part of a reply, or `undefined`. */
export type Selector = (reply: Reply) => unknown;

const ROOTS = ["body", "status", "text", "header", "cookie"];
const SEGMENT =
  /(?:^|\.)([^.[\]\s]+)|\[(\d+|\*)\]|\[("(?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[\da-f]{4})*")\]/guy;

/** Splits `a.b[0]["c.d"]` into its keys. */
export function parsePath(text: string, location: FieldLocation): string[] {
  const segments = [...text.matchAll(SEGMENT)];
  if (text === "" || segments.reduce((sum, [all]) => sum + all.length, 0) < text.length) {
    throw location.error(`"${text}" is not a path such as a.b, a.0 or a["b.c"]`);
  }
  return segments.map(([, name, index, quoted]) => name ?? index ?? JSON.parse(quoted));
}

/** Writes the selector of `path` below `root`. */
export function formatSelector(root: string, path: readonly (string | number)[]): string {
  const segment = (key: string) => /^[\w$*-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  return root + path.map(String).map(segment).join("");
}

/** Compiles a selector. */
export function compileSelector(text: string, location: FieldLocation): Selector {
  const [root, ...path] = parsePath(text, location);
  const name = path.join(".");
  if (root === "body") return (reply) => follow(reply.json, path);
  if (root === "status" && !name) return (reply) => reply.status;
  if (root === "text" && !name) return (reply) => reply.text;
  if (root === "cookie" && name) return (reply) => cookieValue(reply.cookies, name);
  if (root === "header" && name) {
    const header = [name.toLowerCase()];
    if (header[0] === "set-cookie") return (reply) => reply.setCookies.join("\n") || undefined;
    return (reply) => follow(reply.headers, header);
  }
  const meant = ROOTS.includes(root) || !name ? undefined : closest(root, ROOTS);
  const hint = ROOTS.includes(root)
    ? ""
    : ` Did you mean "${meant ?? `body.${root}`}${text.slice(root.length)}"?`;
  throw location.error(
    `"${text}" is not a selector: use status, text, body.PATH, header.NAME or cookie.NAME.${hint}`,
  );
}
