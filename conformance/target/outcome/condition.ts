import type { Reply } from "../http/reply.ts";
import { asText } from "../json/values.ts";
import type { Condition, Matcher } from "../profile/schema.ts";
import { compileSelector } from "../profile/selector.ts";
import type { Place } from "../profile/place.ts";

/** Tells whether a reply meets a condition. */
export type Test = (reply: Reply) => boolean;

/** Compiles a condition; with none, the test never holds. */
export function compileCondition(condition: Condition | undefined, place: Place): Test {
  const alternatives = place.each(condition).map(([members, place]) =>
    Object.entries(members).map(([selector, matcher]): Test => {
      const select = compileSelector(selector, place.at(selector));
      const matches = compileMatcher(matcher, !selector.startsWith("body"), place.at(selector));
      if (!selector.includes("*")) return (reply) => matches(select(reply));
      return (reply) => {
        const items = select(reply) as unknown[] | undefined;
        return items?.length ? items.some(matches) : matches(undefined);
      };
    })
  );
  return (reply) => alternatives.some((tests) => tests.every((test) => test(reply)));
}

/** Only the body has types: a status or a header matches `200` and `"200"` alike. */
function compileMatcher(
  matcher: Matcher,
  untyped: boolean,
  place: Place,
): (value: unknown) => boolean {
  if (Array.isArray(matcher)) {
    const choices = matcher.map((choice) => compileMatcher(choice, untyped, place));
    return (value) => choices.some((matches) => matches(value));
  }
  if (matcher === null) return isAbsent;
  if (typeof matcher !== "object") {
    if (!untyped) return (value) => value === matcher;
    const text = String(matcher);
    if (/^\dxx$/.test(text)) return (value) => Math.floor(Number(value) / 100) === Number(text[0]);
    return (value) => String(value) === text;
  }
  const { exists, matches, not } = matcher;
  const pattern = matches === undefined ? undefined : place.at("matches").pattern(matches);
  const barred = not === undefined ? undefined : compileMatcher(not, untyped, place.at("not"));
  return (value) =>
    (exists === undefined || exists !== isAbsent(value)) &&
    (!pattern || (!isAbsent(value) && pattern.test(asText(value)))) && !barred?.(value);
}

function isAbsent(value: unknown): boolean {
  return value === undefined || value === null;
}
