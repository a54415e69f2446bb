// Finds what sets a refusal apart from successes, where nothing in its words says that it is one.

import type { Reply } from "../http/reply.ts";
import { leaves } from "../json/leaves.ts";
import type { ReplyPredicate } from "./condition.ts";

/** A reply to learn from. */
export interface ReplySample {
  /** The reply. */
  reply: Reply;
  /** The account's name, password and other values, which replies to other accounts will lack. */
  personalValues: string[];
}

// A URL may be the forged origin, repeated by a server that did accept it. Long numbers and times
// of day change from one reply to the next.
const URL_OR_TIME = /:\/\/|\d{6}|\d:\d\d/;
// Custom and htmx headers, except those for rate limits, timings and request IDs.
const APPLICATION_HEADER = /^(?:x|hx)-(?!.*(?:limit|time|id$))/;
const MAX_TEXT_LENGTH = 200_000;

/**
 * Returns a predicate for replies like `refusal`. It holds for a reply with a JSON member that only
 * the refusal has, and for one with none of the features that all `successes` have and the refusal
 * lacks. If the refusal differs from the successes in nothing, it never holds.
 */
export function distinguishRefusal(successes: ReplySample[], refusal: ReplySample): ReplyPredicate {
  const inEverySuccess = successes.map(({ reply }) => featuresOf(reply)).reduce((a, b) =>
    new Set([...a].filter((feature) => b.has(feature)))
  );
  const inRefusal = featuresOf(refusal.reply);
  const personalValues = successes.flatMap((sample) => sample.personalValues);
  const successOnly = [...inEverySuccess].filter((feature) =>
    !inRefusal.has(feature) && !URL_OR_TIME.test(feature) &&
    !personalValues.some((value) => feature.includes(value))
  );
  const successMembers = new Set(successes.flatMap(({ reply }) => filledMembersOf(reply)));
  const refusalOnly = filledMembersOf(refusal.reply).filter((name) => !successMembers.has(name));
  return (reply) => {
    const features = featuresOf(reply);
    return refusalOnly.some((member) => features.has(member)) ||
      (successOnly.length > 0 && !successOnly.some((feature) => features.has(feature)));
  };
}

/** Lists what can be compared between replies, each as a string such as `status 200`. */
function featuresOf(reply: Reply): Set<string> {
  const { status, headers, cookies, json, text } = reply;
  const location = reply.location?.replace(/^https?:\/\/[^/]+/, "");
  const words = json === undefined && text.slice(0, MAX_TEXT_LENGTH).split(/[^\p{L}\d@.+_-]+/u);
  return new Set([
    `status ${status}`,
    `location ${location}`,
    ...Object.entries(headers).filter(([name]) => APPLICATION_HEADER.test(name))
      .map((header) => `header ${header}`),
    ...cookies.filter(({ value }) => value).map(({ name }) => `cookie ${name}`),
    ...filledMembersOf(reply),
    ...[...leaves(json)].map(({ path, value }) => `value ${path}=${value}`),
    ...words ? words.map((word) => `word ${word}`) : [],
  ]);
}

function filledMembersOf({ json }: Reply): string[] {
  return [...leaves(json)].filter(({ value }) => value).map(({ path }) => `member ${path}`);
}
