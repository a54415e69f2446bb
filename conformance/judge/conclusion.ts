import { definedExchanges } from "../context/attempt.ts";
import type { Level } from "../report/report.ts";
import type { RequirementName } from "../requirements/mod.ts";
import type { Exchange } from "../target/target.ts";

/** What a check returns: whether the server met the requirement. `verdict.ts` gives it a status. */
export interface Conclusion {
  /** Whether the server met the requirement. */
  met: boolean;
  /** What happened, as the report tells it. */
  detail: string;
  /** The requirement that this is about, if it is not the one that the check declares. */
  requirement?: RequirementName;
  /** The level, if here it is not the requirement's. `may` makes the result a note. */
  level?: Level;
  /**
   * Why the requirement's consequence does not follow in this instance, in a sentence. It makes a
   * violation a `warn` of the lowest severity, and ends the detail.
   */
  harmless?: string;
  /**
   * What the profile must declare before the consequence is certain, in a sentence. It makes a
   * violation a `warn` that keeps its severity and leads the report.
   */
  declaration?: string;
  /** What the server did with the attempt, if it plainly took it or turned it away. */
  answer?: "accepted" | "refused";
  /** Why other cases of the check could not be made. */
  casesNotMade?: string[];
  /** What was wrong with, or special about, the credential. */
  sent?: string;
  /** The credential that the conclusion rests on. */
  credential?: unknown;
  /** The exchanges that show it. */
  exchanges?: Exchange[];
  /** Whether later checks may use its accounts. By default they may unless it is a violation. */
  accountWorks?: boolean;
}

/** Concludes that the server met the requirement. */
export function met(detail: string): Conclusion {
  return { met: true, detail };
}

/** Concludes that what the server gave out, in these exchanges, violates the requirement. */
export function violated(detail: string, ...exchanges: (Exchange | undefined)[]): Conclusion {
  return { met: false, detail, exchanges: definedExchanges(...exchanges) };
}
