// Browsers leave Cookie, Set-Cookie and Authorization out of an export unless asked not to. A
// session keeps cookies by itself, so what must be guessed is which requests set them, and where a
// token that was sent in one of those headers came from.

import { leaves } from "../target/json/leaves.ts";
import { looksRandom, splitIntoWords } from "../target/outcome/token_heuristics.ts";
import type { Capture, Condition, Profile } from "../target/profile/schema.ts";
import { formatSelector } from "../target/profile/selector.ts";
import type { RecordedCeremony } from "./ceremonies.ts";
import type { Classification } from "./classification.ts";
import type { Entry } from "./entry.ts";
import { isCsrf, routeOf, suggests } from "./name_heuristics.ts";
import { guess } from "./notes.ts";
import type { ProfileParts } from "./profile_parts.ts";
import { mayContain } from "./sources.ts";
import { requestLeaves } from "./values.ts";

/** The `accepted` rule of a guessed step, so that a wrong guess does not end a run. */
export const ANY_STATUS: Condition = { status: ["2xx", "3xx", "4xx"] };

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
const CSRF_COOKIE: Capture = {
  from: "header.set-cookie",
  pattern: "(?i)(?:^|\\n)[^=;]*[cx]srf[^=;]*=([^;\\s]+)",
};

/** Takes a CSRF token from a page's meta tag or hidden field. */
const CSRF_TAG: Capture = {
  from: "text",
  pattern:
    `(?i)name=["'](?![^"']*(?:param|header))[^"']*(?:[cx]srf|_token)[^"']*["'][^<>]*?(?:content|value)=["']([^"']+)`,
  optional: true,
};

/** Tells whether the export has had its cookies taken out, or the site has none. */
export function lacksSessionHeaders(entries: Entry[]): boolean {
  return entries.every(({ cookies, reply, headers }) =>
    cookies.size === 0 && reply.setCookies.length === 0 && !headers.authorization
  );
}

/** Returns the requests that are likely to have set the cookies with which a ceremony began. */
export function guessCookieSetters(
  classification: Classification,
  ceremony: RecordedCeremony,
): Entry[] {
  const { siteRequests, anonymous, registration, firstUserRequest } = classification;
  const anonymousSet = new Set(anonymous);
  // The pages and GETs before the registration serve the login too, so only its POSTs are new.
  const leadsTo = ceremony === registration
    ? (entry: Entry) => entry.index < firstUserRequest.index
    : (entry: Entry) => entry.method !== "GET" && classification.isJustBefore(ceremony, entry);
  const early = siteRequests.filter((entry) =>
    anonymousSet.has(entry) && entry.url.origin === ceremony.finish.url.origin && leadsTo(entry)
  );
  const page = early.findLast((entry) => entry.method === "GET" && entry.isPage);
  // A CSRF token that no reply shows was read from a cookie, which some request must have set.
  const sendsCsrf = requestLeaves(firstUserRequest).concat(requestLeaves(ceremony.finish))
    .some(({ key, value }) =>
      isCsrf(key) && !siteRequests.some((entry) => mayContain(entry, `${value}`))
    );
  const calls = early.filter((entry) => {
    const { status, text, json } = entry.reply;
    // A GET with an empty reply was sent for a cookie. One that got `null` asked who is signed in.
    const emptyGet = entry.method === "GET" && status !== 304 && !entry.bodyMissing &&
      /^(?:\{\}|\{"ok":true\}|ok)?$/i.test(text.trim()) && !/\.\w{2,5}$/.test(entry.url.pathname);
    const likelySetsCookie = emptyGet || (sendsCsrf && entry.method === "GET") ||
      suggests(entry, "session") ||
      bearerIn(entry, [], entry.method !== "GET");
    return !entry.isPage && json !== null && likelySetsCookie;
  });
  const distinct = [...new Map(calls.map((entry) => [routeOf(entry), entry])).values()];
  return [...page ? [page] : [], ...distinct.slice(-MAX_GUESSES)];
}

/** Sends a token that a reply gave, and that no request shows, as a bearer token. */
export function guessBearer(
  profile: Profile,
  parts: ProfileParts,
  { signUp, signIn }: Classification,
): void {
  const sent = [...parts.steps.keys()];
  const includeTickets = !sent.some((entry) => bearerIn(entry, sent));
  const signedIn = [...signUp, ...signIn].some((entry) => bearerIn(entry, sent, includeTickets));
  // A ticket that comes with the options must not replace the token that the session already has.
  const ignored = [profile.whoAmI, profile.listCredentials, signedIn && profile.register.start];
  for (const { entry, step } of parts.steps.values()) {
    const from = ignored.includes(step) ? undefined : bearerIn(entry, sent, includeTickets);
    if (!from) continue;
    parts.addCapture(entry, "bearer", { from, optional: true });
    profile.headers = { authorization: "Bearer {{bearer | optional}}" };
    parts.notes.set("headers", [guess(
      "a reply gives a token that is never seen again, so it went in the Authorization " +
        "header, which the export left out. Remove that header if the server goes by cookies.",
    )]);
  }
}

/** Takes a CSRF token that no recorded reply shows from where such tokens usually are. */
export function guessCsrf(profile: Profile, parts: ProfileParts, prepare: Entry[]): void {
  const name = parts.untracedCsrfVariable;
  if (name === undefined) return;
  parts.sharedCaptures[name] = CSRF_COOKIE;
  for (const page of prepare.filter(({ isPage }) => isPage)) parts.addCapture(page, name, CSRF_TAG);
  // The recording began after the page had loaded.
  profile.prepare ??= { request: "GET /", capture: { [name]: CSRF_TAG }, accepted: ANY_STATUS };
  parts.notes.set("capture", [guess(
    "no recorded reply gave the CSRF token, so it is taken from a cookie that is named " +
      "like one. If no step sets that cookie, add the request that does to `prepare`.",
  )]);
}

/**
 * Returns the selector of what looks like a bearer token in a reply, and is not seen in any request
 * of `used`. With `includeTickets`, tickets and session IDs count too.
 */
function bearerIn(
  { reply }: Entry,
  used: Entry[] = [],
  includeTickets = false,
): string | undefined {
  const sent = used.flatMap(requestLeaves).map(({ value }) => `${value}`);
  const rank = (key: string) => {
    const name = splitIntoWords(key).join("").replace(/^x/, "");
    if (BEARER_KEYS.includes(name)) return BEARER_KEYS.indexOf(name);
    const fits = includeTickets &&
      /token|jwt|ticket|session|^(?:auth|access|(?:auth|api)?key)$/.test(name) &&
      !/refresh/.test(name);
    return fits && !isCsrf(key) ? BEARER_KEYS.length : -1;
  };
  const [best] = [...leaves({ body: reply.json, header: reply.headers })]
    .filter(({ key, value }) =>
      rank(key) >= 0 && typeof value === "string" && looksRandom(value) &&
      !sent.some((text) => text.includes(value))
    ).sort((a, b) => rank(a.key) - rank(b.key));
  return best && formatSelector(best.path[0], best.path.slice(1));
}
