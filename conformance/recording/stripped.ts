// Browsers leave Cookie, Set-Cookie and Authorization out of an export unless asked not to. A
// session keeps cookies by itself, so what must be guessed is which requests set them, and where a
// token that was sent in a lost header came from.

import type { Capture } from "../target/profile_schema.ts";
import { formatSelector } from "../target/selector.ts";
import type { Entry } from "./entry.ts";
import { suggests } from "./hints.ts";
import { type Roles, routeOf } from "./roles.ts";
import { leaves, looksRandom, requestLeaves, words } from "./values.ts";

const MAX_GUESSES = 3;
const BEARER_KEYS = [
  "accesstoken",
  "bearertoken",
  "authtoken",
  "sessiontoken",
  "jwt",
  "token",
  "bearer",
  "idtoken",
];

/** Takes a CSRF token from whichever cookie is named like one. */
export const CSRF_COOKIE: Capture = {
  from: "header.set-cookie",
  pattern: "(?i)(?:^|\\n)[^=;]*[cx]srf[^=;]*=([^;\\s]+)",
};

/** Takes a CSRF token from a page's meta tag or hidden field. */
export const CSRF_TAG: Capture = {
  from: "text",
  pattern:
    `(?i)name=["'](?![^"']*(?:param|header))[^"']*(?:[cx]srf|_token)[^"']*["'][^<>]*?(?:content|value)=["']([^"']+)`,
  optional: true,
};

/** Tells whether the export has had its cookies taken out, or the site has none. */
export function isStripped(entries: Entry[]): boolean {
  return entries.every(({ cookies, reply, headers }) =>
    cookies.size === 0 && reply.setCookies.length === 0 && !headers.authorization
  );
}

/** Returns the requests before `first` that are likely to have opened the session. */
export function sessionOpeners({ own, neutral, registration }: Roles, first: Entry): Entry[] {
  const { origin } = registration.finish.url;
  const early = own.filter((entry) =>
    entry.index < first.index && entry.url.origin === origin && neutral.includes(entry)
  );
  const page = early.findLast((entry) => entry.method === "GET" && entry.reply.isPage);
  const calls = early.filter((entry) => {
    const { isPage, text, json } = entry.reply;
    // A GET that tells nothing was sent for its cookie. One that says `null` asked for a session.
    const silent = entry.method === "GET" && entry.reply.status !== 304 &&
      /^(?:\{\}|\{"ok":true\}|ok)?$/i.test(text.trim()) &&
      !/\.\w{2,5}$/.test(entry.url.pathname);
    return !isPage && json !== null && (silent || suggests(entry, "session") || bearerIn(entry));
  });
  const distinct = [...new Map(calls.map((entry) => [routeOf(entry), entry])).values()];
  return [...page ? [page] : [], ...distinct.slice(-MAX_GUESSES)];
}

/** Returns the selector of what looks like a bearer token in a reply. */
export function bearerIn({ reply }: Entry, used: Entry[] = []): string | undefined {
  const sent = new Set(used.flatMap(requestLeaves).map(({ value }) => value));
  const rank = (key: string) => BEARER_KEYS.indexOf(words(key).join(""));
  const [best] = [...leaves(reply.json)]
    .filter(({ key, value }) => rank(key) >= 0 && looksRandom(`${value}`) && !sent.has(value))
    .sort((a, b) => rank(a.key) - rank(b.key));
  return best && formatSelector("body", best.path);
}
