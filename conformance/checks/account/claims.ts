// The ways in which a request can say that it is another user's, derived from the profile.

import type { CheckContext } from "../../context/check_context.ts";
import type { User } from "../../context/users.ts";
import type { Claim, NamePlace } from "../../target/alteration.ts";
import type { NamedFlow } from "../../target/flows.ts";
import { isHeaderField } from "../../target/profile/user_values.ts";
import type { Account } from "../../target/target.ts";

const MAX_SUBSETS = 8;

/** Another way to write a name, which some part of a server may take for the same. */
export interface Spelling extends Required<Pick<Claim, "respell">> {
  description: string;
}

/** Spellings that databases, Unicode normalisation and input clean-up treat as equal. */
export const SPELLINGS: Spelling[] = [
  { description: "in upper case", respell: (text) => text.toUpperCase() },
  { description: "with a space after it", respell: (text) => `${text} ` },
  {
    description: "with a full-width letter",
    respell: (text) =>
      text.replace(/[a-z]/i, (letter) => String.fromCharCode(letter.charCodeAt(0) + 0xfee0)),
  },
  {
    description: "with an accent",
    respell: (text) => text.replace(/[aeo]/, "$&\u0301").normalize(),
  },
];

/** Returns the spellings that can be sent in these places. A header holds only plain text. */
export function spellingsFor(places: NamePlace[]): Spelling[] {
  return places.some(({ field }) => isHeaderField(field)) ? SPELLINGS.slice(0, 1) : SPELLINGS;
}

/** How a request names an account that is not its sender's. */
export interface Naming {
  places: NamePlace[];
  spelling?: Spelling;
  /** Whether the name has no account. */
  nobody?: boolean;
}

/** Returns the account that is named: the victim's, or one that does not exist. */
export function accountNamed(context: CheckContext, { nobody }: Naming, victim: User): Account {
  return (nobody ? context.runContext.users.unknown("nobody", victim) : victim).account;
}

/** Returns the places of a ceremony that is begun through one flow, and finished through another. */
export function placesBetween(
  context: CheckContext,
  start: NamedFlow,
  finish: NamedFlow,
): NamePlace[] {
  return [
    ...context.placesOf(start.name).filter(({ inFinish }) => !inFinish),
    ...context.placesOf(finish.name).filter(({ inFinish }) => inFinish),
  ];
}

/**
 * Returns the sets of places to put another's name in: all, and then fewer, as a server may guard by
 * one place and act on another.
 */
export function subsetsOf(places: NamePlace[]): NamePlace[][] {
  const subsets = [
    places,
    ...places.map(({ inFinish }) => places.filter((other) => other.inFinish === inFinish)),
    ...places.map(({ step }) => places.filter((other) => other.step === step)),
    ...places.map((place) => [place]),
    ...places.map((place) => places.filter((other) => other !== place)),
  ].filter((subset) => subset.length > 0);
  const distinct = new Map(subsets.map((subset) => [JSON.stringify(subset), subset]));
  return [...distinct.values()].slice(0, MAX_SUBSETS);
}

/** Tells what is given, and in which fields of the profile. */
export function describeClaim({ places, spelling, nobody }: Naming): string {
  const fields = places.map(({ step, field }) =>
    field.startsWith(step) ? field : `${field} of ${step}`
  );
  const name = nobody ? "a name with no account" : "another account's name or ID";
  return `${name}${spelling ? `, ${spelling.description},` : ""} in ${fields.join(" and ")}`;
}
