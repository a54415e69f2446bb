// Compares the mutants that no test detected with the committed explanations.

import type { Mutant } from "./stryker.ts";

/** Why a mutant survives. It has no line number, so it stays true when code above it moves. */
export interface Explanation extends Pick<Mutant, "file" | "original" | "replacement"> {
  /** Why no test can tell the two apart, or why none should. */
  why: string;
}

const LOWEST_SCORE = 90;

/** Returns the percentage of mutants that were detected. */
export function scoreOf(mutants: Mutant[]): number {
  return 100 * mutants.filter(({ detected }) => detected).length / mutants.length;
}

/** Returns a line for a low score, each unexplained survivor, and each outdated explanation. */
export function problemsWith(mutants: Mutant[], explanations: Explanation[]): string[] {
  const survivors = mutants.filter(({ detected }) => !detected);
  const explained = new Set(explanations.filter(({ why }) => why).map(keyOf));
  const surviving = new Set(survivors.map(keyOf));
  const mutated = new Set(mutants.map(({ file }) => file));
  return [
    ...scoreOf(mutants) >= LOWEST_SCORE ? [] : [`The score is below ${LOWEST_SCORE}%`],
    ...survivors.filter((mutant) => !explained.has(keyOf(mutant)))
      .map((mutant) => `Add a test or an explanation for line ${mutant.line}: ${keyOf(mutant)}`),
    ...explanations.filter((entry) => mutated.has(entry.file) && !surviving.has(keyOf(entry)))
      .map((entry) => `Delete this explanation, as no such mutant survives: ${keyOf(entry)}`),
  ];
}

function keyOf({ file, original, replacement }: Omit<Explanation, "why">): string {
  return JSON.stringify({ file, original, replacement });
}
