// Replies and small assertions for the table tests of this folder, which start no server.

import assert from "node:assert/strict";
import { Reply } from "../http/reply.ts";
import { FieldLocation } from "../profile/field_location.ts";

/** The root of a profile, for error messages. */
export const PLACE: FieldLocation = new FieldLocation(() => "profile.json");

/** Returns a reply. A string is the body as it is; anything else is sent as JSON. */
export function reply(
  status: number,
  body: unknown = "",
  headers: Record<string, string> = {},
): Reply {
  const text = typeof body === "string" ? body : JSON.stringify(body);
  const setCookies = headers["set-cookie"]?.split("\n") ?? [];
  return new Reply({ status, headers, setCookies, body: text }, new URL("http://localhost"), "/");
}

/** Returns a reply with status 200. */
export function ok(body: unknown = "", headers: Record<string, string> = {}): Reply {
  return reply(200, body, headers);
}

/** Returns a redirect to `location`. */
export function redirect(location: string, headers: Record<string, string> = {}): Reply {
  return reply(302, "", { location, ...headers });
}

/** Asserts that `predicate` holds for each of `matching` and for none of `others`. */
export function assertSplits<T>(
  predicate: (value: T) => boolean,
  matching: T[],
  others: T[],
): void {
  assert.deepEqual({
    missed: matching.filter((value) => predicate(value) !== true),
    wronglyMatched: others.filter((value) => predicate(value) !== false),
  }, { missed: [], wronglyMatched: [] });
}
