import process from "node:process";
import type { Command } from "commander";
import { readHar } from "../conformance/recording/har.ts";
import { type Inference, inferProfile } from "../conformance/recording/infer.ts";
import { profileText } from "../conformance/recording/profile_text.ts";
import type { RequestStep, Step } from "../conformance/target/profile/schema.ts";
import { commandLine } from "../support/invocation.ts";
import { outputFile, requireDistinctFiles } from "../support/output_file.ts";
import { terminal } from "../support/terminal.ts";
import { plainLine, wrap } from "../support/text.ts";

/** Defines `profile`. */
export function define(command: Command): void {
  command
    .description(
      "Write a profile from a browser's HAR export of one sign-up and one login. Nothing is sent.",
    )
    .requiredOption("--har <file>", "the recording (- for standard input)")
    .requiredOption("--out <file>", "the profile to write (- for standard output)")
    .action(({ har, out }: { har: string; out: string }) => {
      requireDistinctFiles({ "--har": har === "-" ? undefined : har, "--out": out });
      const file = outputFile(out);
      const inference = inferProfile(readHar(har));
      file.write(profileText(inference));
      printSummary(inference, out);
    });
}

function printSummary({ profile, notes, env, warnings, server }: Inference, path: string): void {
  const out = terminal(path === "-" ? process.stderr : process.stdout);
  const printWrapped = (text: string) =>
    wrap(plainLine(text), out.width).forEach((line) => out.print(line));
  const guesses = new Set(Object.keys(profile).flatMap((key) => notes.get(key) ?? []));
  const list = (label: string, steps: Step | Step[] | undefined) => {
    for (const step of [steps ?? []].flat() as RequestStep[]) {
      out.print(`  ${out.paint("dim", label.padEnd(25))} ${plainLine(step.request)}`);
      for (const note of notes.get(step) ?? []) {
        if (note.startsWith("Guess: ")) guesses.add(`${note} (${step.request})`);
      }
    }
  };
  out.print("Found these steps:");
  for (const key of ["prepare", "signUp", "signIn"] as const) list(key, profile[key]);
  for (const key of ["register", "login", "usernamelessLogin"] as const) {
    for (const [part, steps] of Object.entries(profile[key] ?? {})) list(`${key}.${part}`, steps);
  }
  for (const key of ["whoAmI", "listCredentials", "deleteCredential"] as const) {
    list(key, profile[key]);
  }
  out.print();
  for (const guess of guesses) if (guess.startsWith("Guess: ")) printWrapped(guess);
  for (const warning of warnings) printWrapped(`Check: ${warning}`);
  if (env.length > 0) {
    printWrapped(`The profile holds no secret. Before a run, set ${env.join(", ")}.`);
  }
  if (path === "-") return;
  out.print(plainLine(`Wrote ${path}. Try it:`));
  out.print(plainLine(`  ${commandLine("conform", "--target", server, "--profile", path)}`));
}
