import type { Level } from "../report/report.ts";

/** What a relying party should do with a response. `either` leaves it the choice. */
export type Expectation = "refuse" | "accept" | "either";

/** Something that the spec asks of a relying party, or leaves to it. */
export interface Requirement {
  /** How binding the spec makes it. This does not decide between `fail` and `warn`. */
  level: Level;
  /** What a relying party should do with a response that tests it. The default is `refuse`. */
  expect?: Expectation;
  /** The requirement, in a sentence. */
  text: string;
  /** Its step in section 7.1 and in section 7.2, where it has one. */
  steps?: { register?: number; login?: number };
  /** The section and anchor that state it, where no step does or they say more. */
  section?: [number: string, anchor: string];
  /** How to meet it. */
  fix: string;
  /**
   * What an attacker gains, or who is locked out, in one line. A violation is a `fail` if there is
   * one, and otherwise a `warn`.
   */
  consequence?: string;
  /** How much harm a finding can do, from 1 (little) to 5 (account takeover). */
  severity: number;
}

/** Declares a choice that the spec leaves open, at these steps or in this section. */
export function choice(place: Pick<Requirement, "steps" | "section">, text: string): Requirement {
  const fix = "Nothing, if this is what you intend.";
  return { level: "may", expect: "either", text, ...place, fix, severity: 1 };
}
