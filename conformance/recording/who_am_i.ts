// Finds the requests that may tell who is signed in, the likeliest first.

import { leaves } from "../target/json/leaves.ts";
import { patternWithWildcards } from "../target/outcome/token_heuristics.ts";
import type { RequestStep } from "../target/profile/schema.ts";
import { formatSelector } from "../target/profile/selector.ts";
import type { Classification } from "./classification.ts";
import type { Entry } from "./entry.ts";
import { routeOf, suggests } from "./name_heuristics.ts";
import { guess, type Note } from "./notes.ts";
import { findSource } from "./sources.ts";
import { isIndex, requestLeaves } from "./values.ts";

/** A request, and how its reply would be read. */
export interface WhoAmICandidate {
  entry: Entry;
  reading: Partial<RequestStep>;
  /** Why it may not tell. */
  doubt?: Note;
}

/** The doubt about a page that shows the user's name, until a trial has settled it. */
export const UNTRIED_GREETING: Note = guess(
  "this page shows the user's name there only to a signed-in visitor.",
);

const MAX_OF_EACH_KIND = 4;

/** Returns the selector of the user's name in a reply, outside any list. */
export function identityIn({ reply }: Entry, name: string | undefined): string | undefined {
  const isName = (value: unknown) =>
    typeof value === "string" && value.toLowerCase() === name?.toLowerCase();
  if (isName(reply.json === undefined ? reply.text : undefined)) return "text";
  const found = [...leaves(reply.json)].filter(({ path, value }) =>
    isName(value) && !path.slice(1).some(isIndex)
  );
  const best = found.find(({ key }) => /mail|user_?name|login/i.test(key)) ?? found[0];
  return best && formatSelector("body", best.path);
}

/** Returns the candidates. `sent` has the entries of the profile's other steps. */
export function findWhoAmI(classification: Classification, sent: Entry[]): WhoAmICandidate[] {
  const { siteRequests, personalData, logins, registration, observations } = classification;
  const loggedIn = Math.min(...Object.values(logins).map(({ finish }) => finish.index));
  const userId = (registration.options.user as { id?: unknown } | undefined)?.id;
  const score = (entry: Entry) =>
    2 * +suggests(entry, "whoAmI") + +(entry.index > loggedIn) + 2 * +(entry.step === "whoAmI");
  const asks = siteRequests.filter((entry) =>
    (entry.method === "GET" || !sent.includes(entry)) && entry.reply.status < 300 &&
    !personalData.isNamedIn(entry) && !suggests(entry, "removal") &&
    entry.step !== "deletePasskey" &&
    // A profile page that is asked for by ID may be public.
    !requestLeaves(entry).some(({ path, value }) =>
      path[0] !== "header" && (value === userId || isIdIn(entry, value))
    )
  ).sort((a, b) => score(b) - score(a));
  // A live recording tries each candidate, so it can afford unlikely ones.
  const isAfterLogin = (entry: Entry) =>
    entry.method === "GET" && (entry.index > loggedIn || observations !== undefined);

  const named = asks.flatMap((entry): WhoAmICandidate[] => {
    const identity = identityIn(entry, personalData.name) ?? nameInText(entry, personalData.name);
    const fits = (!Array.isArray(entry.reply.json) || entry.url.searchParams.has("batch")) &&
      (suggests(entry, "whoAmI") || entry.step === "whoAmI" || isAfterLogin(entry));
    return identity && fits ? [{ entry, reading: { identity } }] : [];
  });
  const pages = asks.filter((entry) =>
    entry.isPage && isAfterLogin(entry) && (entry.url.search === "" || observations)
  ).flatMap((entry) => greeting(entry, classification) ?? []);
  const guarded = asks.filter((entry) =>
    observations && entry.method === "GET" && entry.index > classification.firstUserRequest.index
  ).map((entry) => ({ entry, reading: { follow: false } }));
  return [named, pages, guarded].flatMap((list: WhoAmICandidate[]) =>
    list.filter(({ entry }, i) =>
      list.findIndex((one) => routeOf(one.entry) === routeOf(entry)) === i
    )
      .slice(0, MAX_OF_EACH_KIND)
  );
}

// A short text such as "Hello, ada".
function nameInText(entry: Entry, name: string | undefined): RequestStep["identity"] {
  const { reply, isPage } = entry;
  if (!name || isPage || reply.json !== undefined || reply.text.length > 200) return undefined;
  const { pattern } = findSource(entry, name, [name]) ?? {};
  return pattern && { from: "text", pattern };
}

/** Finds the user's name in a page, best by a pattern that finds nothing for a signed-out visitor. */
function greeting(
  entry: Entry,
  { personalData: { name, values }, siteRequests, firstUserRequest }: Classification,
): WhoAmICandidate | undefined {
  const signedOut = siteRequests.filter(({ index, isPage }) =>
    isPage && index < firstUserRequest.index
  );
  const matchIn = (pages: Entry[], pattern: string) =>
    pages.map(({ reply }) => new RegExp(pattern).exec(reply.text)?.[0]).find(Boolean);
  const allows = (pattern: string) => !matchIn(signedOut, pattern);
  const source = name &&
    (findSource(entry, name, values, { allows }) ?? findSource(entry, name, values));
  if (!source || !source.pattern) return undefined;
  const { pattern } = source;
  // What stands in the name's place for a signed-out visitor, such as the site's own title.
  const forGuests = matchIn(signedOut.filter(({ url }) => url.href === entry.url.href), pattern);
  return {
    entry,
    reading: {
      follow: false,
      identity: { from: "text", pattern },
      ...forGuests && { refused: { text: { matches: patternWithWildcards(forGuests, values) } } },
    },
    doubt: UNTRIED_GREETING,
  };
}

function isIdIn({ reply }: Entry, sent: unknown): boolean {
  return [...leaves(reply.json)].some(({ key, value }) => /id$/i.test(key) && `${value}` === sent);
}
