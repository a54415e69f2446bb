// Runs a fast-check property against a server, where every case costs requests.

import * as fc from "fast-check";
import { count } from "../../support/text.ts";
import type { CheckContext } from "../context/check_context.ts";
import { isOwnFault } from "../context/undecided.ts";
import { type CaseResult, conclusionAmong, isWorstPossible, runCase } from "../judge/cases.ts";
import { type Conclusion, met } from "../judge/conclusion.ts";
import { type RequirementName, REQUIREMENTS } from "../requirements/mod.ts";

// The most cases that are sent in search of a smaller one.
const MAX_SHRINKS = 60;

/** How a property is run. */
export interface Drawn<T> {
  /** Draws the cases. */
  arbitrary: fc.Arbitrary<T>;
  /** Cases that every run begins with. */
  examples?: T[];
  /** How many are drawn; `--runs` by default. */
  runs?: number;
}

/**
 * Returns the worst of the cases. The search ends at the first that is as bad as the requirement can
 * be violated, and shrinks that one to the smallest.
 */
export async function forAll<T>(
  context: CheckContext,
  requirement: RequirementName,
  { arbitrary, examples = [], runs = context.runContext.settings.runs }: Drawn<T>,
  test: (value: T) => Promise<Conclusion>,
): Promise<Conclusion> {
  const results: CaseResult[] = [];
  const endsSearch = (result: CaseResult) =>
    isWorstPossible(requirement, result) ||
    !(result instanceof Error || result.met) && !REQUIREMENTS[requirement].consequence;
  let smallest: CaseResult | undefined;
  let shrinks = 0;
  let stopped: { error: unknown } | undefined;
  // Node 20 gets fast-check 4, whose `property` does not await.
  const property = fc.asyncProperty(arbitrary, async (value) => {
    if (stopped || smallest && shrinks++ >= MAX_SHRINKS) return true;
    try {
      const result = await runCase(context, () => test(value));
      if (endsSearch(result)) smallest = result;
      else if (!smallest) results.push(result);
      return result !== smallest;
    } catch (error) {
      // A smaller case that cannot be decided does not undo the one that it was shrunk from.
      if (!smallest || isOwnFault(error)) stopped = { error };
      else await runCase(context, () => Promise.resolve({ ...met(""), accountWorks: false }));
      return true;
    }
  });
  await fc.assert(property, {
    seed: context.runContext.settings.seed,
    numRuns: runs + examples.length,
    examples: examples.map((one) => [one] as [T]),
  }).catch((error) => {
    if (!smallest) throw error;
  });
  if (stopped) throw stopped.error;
  const worst = conclusionAmong(requirement, smallest ? [smallest, ...results] : results);
  if (!worst.met) return worst;
  const held = results.filter((result) => !(result instanceof Error)).length;
  return { ...met(`Held in ${count(held, "case")}`), casesNotMade: worst.casesNotMade };
}
