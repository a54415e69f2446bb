// `deno task mutate`: measures how well the tests pin down the code that verdicts depend on.

import { existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { Command } from "commander";
import { UsageError } from "../../support/usage_error.ts";
import { ROOT } from "../module_graph.ts";
import { runStryker } from "./stryker.ts";
import { problemsWith, scoreOf } from "./survivors.ts";

const FOLDERS = ["conformance/judge", "conformance/target/outcome"];

/** Returns the folder that holds `path`, and the pattern for the files to mutate there. */
function resolve(path: string): [folder: string, pattern: string] {
  const plain = path.replace(/^\.\/|\/$/g, "");
  const folder = FOLDERS.find((folder) => `${plain}/`.startsWith(`${folder}/`));
  if (folder && existsSync(new URL(plain, ROOT))) {
    return [folder, plain === folder ? `${folder}/*.ts` : plain];
  }
  throw new UsageError(
    `Cannot mutate ${JSON.stringify(path)}. Give ${FOLDERS.join(" or ")}, or a file in one of them`,
  );
}

async function main(paths: string[]): Promise<number> {
  let failed = false;
  for (const [folder, pattern] of paths.map(resolve)) {
    const mutants = await runStryker(folder, pattern);
    const file = `tools/mutation/${basename(folder)}_survivors.json`;
    const problems = problemsWith(mutants, JSON.parse(readFileSync(new URL(file, ROOT), "utf8")));
    console.log(
      `${pattern}: ${scoreOf(mutants).toFixed(1)}% of ${mutants.length} mutants detected`,
    );
    for (const problem of problems) console.log(`  ${problem}`);
    if (problems.length > 0) console.log(`  The explanations are in ${file}`);
    failed ||= problems.length > 0;
  }
  return Number(failed);
}

const { args } = new Command("deno task mutate")
  .description("Run Stryker, and fail on a score below 90% or a survivor that is not explained.")
  .argument("[path...]", `${FOLDERS.join(", ")}, or files in them (default: both folders)`)
  .exitOverride((error) => Deno.exit(error.exitCode === 0 ? 0 : 2))
  .parse(Deno.args, { from: "user" });

try {
  Deno.exitCode = await main(args.length > 0 ? args : FOLDERS);
} catch (error) {
  if (!(error instanceof UsageError)) throw error;
  console.error(error.message);
  Deno.exitCode = 2;
}
