// What `profile` and `record` say of the profile that they have written.

import type { Inference } from "../conformance/recording/infer.ts";
import { describeNote } from "../conformance/recording/notes.ts";
import { FLOW_FIELDS } from "../conformance/target/profile/fields.ts";
import type { RequestStep, Step } from "../conformance/target/profile/schema.ts";
import { printWrapped, type Terminal } from "../support/terminal.ts";
import { plainLine, truncate } from "../support/text.ts";

const LABEL_WIDTH = 25;

/** Lists the steps, what was guessed and what is missing. */
export function printSummary({ profile, notes, env, warnings }: Inference, out: Terminal): void {
  const guessesOn = (subject: object | string) =>
    notes.get(subject)?.filter(({ isGuess }) => isGuess).map(describeNote) ?? [];
  const guesses = new Set(Object.keys(profile).flatMap(guessesOn));
  const list = (label: string, steps: Step | Step[] | undefined) => {
    for (const step of [steps ?? []].flat() as RequestStep[]) {
      const request = truncate(plainLine(step.request), 2 * out.width);
      out.print(`  ${out.paint("dim", label.padEnd(LABEL_WIDTH))} ${request}`);
      for (const guess of guessesOn(step)) guesses.add(`${guess} (${step.request.split("?")[0]})`);
    }
  };
  out.print("Found these steps:");
  for (const key of ["prepare", "signUp", "signIn"] as const) list(key, profile[key]);
  for (const key of FLOW_FIELDS) {
    for (const [part, steps] of Object.entries(profile[key] ?? {})) list(`${key}.${part}`, steps);
  }
  for (const key of ["whoAmI", "listCredentials", "deleteCredential", "signOut"] as const) {
    list(key, profile[key]);
  }
  out.print();
  printWrapped(out, ...guesses, ...warnings.map((warning) => `Check: ${warning}`));
  const names = Object.keys(env).join(", ");
  if (names) printWrapped(out, `The profile holds no secret. Before a run, set ${names}.`);
}
