// Runs Stryker on one folder, with that folder's own tests.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { UsageError } from "../../support/usage_error.ts";
import { ROOT } from "../module_graph.ts";

// Fetched by npx and kept out of deno.lock, so that only those who run this task download it.
// Version 10 needs Node 22.
const STRYKER = "@stryker-mutator/core@9.6.1";

/** One small change that Stryker made to the source. */
export interface Mutant {
  /** The file's path from the root. */
  file: string;
  /** The line on which the changed code begins. */
  line: number;
  /** The code that was changed, on one line. */
  original: string;
  /** What took its place, on one line. */
  replacement: string;
  /** Whether a test failed, or never ended, with this change. */
  detected: boolean;
}

interface Position {
  line: number;
  column: number;
}

/** The part of Stryker's JSON report that is read here. Lines and columns count from 1. */
export interface StrykerReport {
  files: Record<string, {
    source: string;
    mutants: {
      status: string;
      replacement: string;
      location: { start: Position; end: Position };
    }[];
  }>;
}

/**
 * Mutates the source files that `pattern` matches, and runs the tests in `folder` on each mutant.
 */
export async function runStryker(folder: string, pattern: string): Promise<Mutant[]> {
  const scratch = mkdtempSync(join(tmpdir(), "passproof-mutation-"));
  const [settings, report] = [join(scratch, "stryker.json"), join(scratch, "report.json")];
  const test = `test --no-check --fail-fast --allow-read --allow-env ${folder}`;
  writeFileSync(
    settings,
    JSON.stringify({
      mutate: [pattern, "!**/*_test.ts", "!**/*_testing.ts"],
      testRunner: "command",
      commandRunner: { command: `"${Deno.execPath()}" ${test}` },
      concurrency: availableParallelism(),
      // A slow machine must not turn a survivor into a time-out, which counts as detected.
      timeoutMS: 20_000,
      disableTypeChecks: false,
      ignorePatterns: ["/dist", "/docs", "/e2e"],
      tempDirName: join(scratch, "sandbox"),
      reporters: ["progress-append-only", "json"],
      jsonReporter: { fileName: report },
      logLevel: "warn",
    }),
  );
  try {
    const { success } = await npx("--yes", STRYKER, "run", settings);
    if (!success) throw new UsageError(`Stryker failed. Check that the tests in ${folder} pass`);
    return mutantsIn(JSON.parse(readFileSync(report, "utf8")));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Lists a report's mutants. */
export function mutantsIn({ files }: StrykerReport): Mutant[] {
  return Object.entries(files).flatMap(([file, { source, mutants }]) => {
    const lines = source.split(/(?<=\n)/);
    const offset = ({ line, column }: Position) =>
      lines.slice(0, line - 1).join("").length + column - 1;
    return mutants.map(({ status, replacement, location: { start, end } }) => ({
      file,
      line: start.line,
      original: oneLine(source.slice(offset(start), offset(end))),
      replacement: oneLine(replacement),
      detected: status === "Killed" || status === "Timeout",
    }));
  });
}

function npx(...args: string[]): Promise<Deno.CommandStatus> {
  try {
    return new Deno.Command("npx", { args, cwd: fileURLToPath(ROOT) }).spawn().status;
  } catch {
    throw new UsageError("Cannot run `npx`, which fetches Stryker. Install Node.js 20 or later");
  }
}

function oneLine(code: string): string {
  return code.replace(/\s+/g, " ");
}
