// Finds what sets a refusal apart from successes, where nothing in its words says that it is one.

import type { Reply } from "../http/reply.ts";
import { leaves } from "../json/leaves.ts";
import type { Test } from "./condition.ts";

/** A reply, and the account's own values, which may stand in it. */
export interface Sample {
  reply: Reply;
  personal: string[];
}

// A server that did take the forgery may repeat its origin, and times and counts vary anyway.
const UNSTEADY = /:\/\/|\d{6}|\d:\d\d/;
const MAX_TEXT_LENGTH = 200_000;

/**
 * Returns a test for replies like `refusal`: those with a member that only it has, or with nothing
 * of what all the `successes` have and it lacks. A reply that differs in nothing fails the test.
 */
export function contrast(successes: Sample[], refusal: Sample): Test {
  const common = successes.map(({ reply }) => marksOf(reply)).reduce((a, b) =>
    new Set([...a].filter((mark) => b.has(mark)))
  );
  const refused = marksOf(refusal.reply);
  const personal = successes.flatMap((sample) => sample.personal);
  const own = [...common].filter((mark) =>
    !refused.has(mark) && !UNSTEADY.test(mark) && !personal.some((value) => mark.includes(value))
  );
  const usual = new Set(successes.flatMap(({ reply }) => membersOf(reply)));
  const odd = membersOf(refusal.reply).filter((member) => !usual.has(member));
  return (reply) => {
    const marks = marksOf(reply);
    return odd.some((member) => marks.has(member)) ||
      (own.length > 0 && !own.some((mark) => marks.has(mark)));
  };
}

function marksOf(reply: Reply): Set<string> {
  const { status, headers, cookies, json, text } = reply;
  const location = reply.location?.replace(/^https?:\/\/[^/]+/, "");
  const words = json === undefined && text.slice(0, MAX_TEXT_LENGTH).split(/[^\p{L}\d@.+_-]+/u);
  return new Set([
    `status ${status}`,
    `location ${location}`,
    ...Object.entries(headers).filter(([name]) => /^(?:x|hx)-(?!.*(?:limit|time|id$))/.test(name))
      .map((header) => `header ${header}`),
    ...cookies.filter(({ value }) => value).map(({ name }) => `cookie ${name}`),
    ...membersOf(reply),
    ...[...leaves(json)].map(({ path, value }) => `value ${path}=${value}`),
    ...words ? words.map((word) => `word ${word}`) : [],
  ]);
}

function membersOf({ json }: Reply): string[] {
  return [...leaves(json)].filter(({ value }) => value).map(({ path }) => `member ${path}`);
}
