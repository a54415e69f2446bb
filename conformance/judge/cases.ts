// The one rule for a check that has several cases, or runs through several flows: the worst counts,
// and a case that could not be made is named in the result.

import type { CheckContext } from "../context/check_context.ts";
import { ForAnotherFlow, Skip, Untested } from "../context/undecided.ts";
import { type RequirementName, REQUIREMENTS } from "../requirements/mod.ts";
import type { Conclusion } from "./conclusion.ts";
import { verdictOf } from "./verdict.ts";

/** What came of a case: a conclusion, or what was thrown in its place. */
export type CaseResult = Conclusion | Error;

/** Borrows its users, and judges one attempt. */
export type Case = () => Promise<Conclusion>;

// What is undecided or untested might have been a fail. What does not apply could not have been.
const WORST_FIRST = ["fail", "error", "warn", "untested", "note", "pass", "skip", "other-flow"];

/** Returns the worst of these results, with the reasons why others could not be made. */
export function worstAmong(requirement: RequirementName, results: CaseResult[]): CaseResult {
  const [worst] = results.toSorted((a, b) => compare(requirement, a, b));
  if (worst instanceof Error) return worst;
  const reasons = results.flatMap((result) =>
    result instanceof ForAnotherFlow
      ? []
      : result instanceof Error
      ? [result.message]
      : result.casesNotMade ?? []
  );
  return reasons.length > 0 ? { ...worst, casesNotMade: [...new Set(reasons)] } : worst;
}

/** Tells whether no further case could make this result worse. */
export function isWorstPossible(requirement: RequirementName, result: CaseResult): boolean {
  return kindOf(requirement, result) === "fail";
}

/** Runs one case with users of its own. A skip is a result; any other error ends the check's try. */
export async function runCase(context: CheckContext, run: Case): Promise<Conclusion | Skip> {
  await context.takeBackUsers();
  const result = await run().catch((error) =>
    error instanceof Skip ? error : Promise.reject(error)
  );
  if (!(result instanceof Skip)) noteDamage(context, result);
  await context.takeBackUsers();
  return result;
}

/** Runs cases until one fails, and returns the worst conclusion. Throws if that is a skip. */
export async function worstOf(
  context: CheckContext,
  requirement: RequirementName,
  cases: Case[],
): Promise<Conclusion> {
  const results: CaseResult[] = [];
  for (const run of cases) {
    const result = await runCase(context, run);
    results.push(result);
    if (isWorstPossible(requirement, result)) break;
  }
  return conclusionAmong(requirement, results);
}

/** Like {@linkcode worstAmong}, and throws if the worst result is no conclusion. */
export function conclusionAmong(requirement: RequirementName, results: CaseResult[]): Conclusion {
  if (results.length === 0) throw new Skip("This server gives no way to make any of its cases");
  const worst = worstAmong(requirement, results);
  if (worst instanceof Error) throw worst;
  return worst;
}

/** Keeps later cases and checks from the accounts that this conclusion may have damaged. */
export function noteDamage({ loan }: CheckContext, { met, accountWorks = met }: Conclusion): void {
  if (!accountWorks) loan.spoil();
}

function kindOf(requirement: RequirementName, result: CaseResult): string {
  if (!(result instanceof Error)) return verdictOf(requirement, result, false).status;
  if (result instanceof Untested) return "untested";
  if (result instanceof ForAnotherFlow) return "other-flow";
  return result instanceof Skip ? "skip" : "error";
}

function compare(requirement: RequirementName, a: CaseResult, b: CaseResult): number {
  const [first, second] = [a, b].map((result) => ({
    rank: WORST_FIRST.indexOf(kindOf(requirement, result)),
    weight: weightOf(requirement, result),
  }));
  return first.rank - second.rank || second.weight - first.weight;
}

// Among findings the severity decides. Among skips, one that rests on a reply or a field says most.
function weightOf(declared: RequirementName, result: CaseResult): number {
  if (result instanceof Skip) return Number(result.exchanges.length > 0 || Boolean(result.field));
  if (result instanceof Error || result.met || result.harmless) return 0;
  return REQUIREMENTS[result.requirement ?? declared].severity;
}
