// `deno task test:builds`: runs the suite against many generated relying parties.

import { Command, Option } from "commander";
import { showExchange } from "../../cli/target_options.ts";
import { integer, repeatable } from "../../support/flags.ts";
import { UsageError } from "../../support/usage_error.ts";
import { correctBuilds, draw, drawDefective } from "./arbitrary.ts";
import { type Build, formatBuild, parseBuild } from "./build.ts";
import { isPossible } from "./defects/mod.ts";
import { addToGroups, type Group, repeatCommand } from "./groups.ts";
import { profileOf } from "./profile.ts";
import {
  breaksProperty,
  type Problem,
  problemsIn,
  resultForDefect,
  RESULTS,
  runBuild,
} from "./property.ts";
import { checksFor } from "./selection.ts";

interface Flags {
  runs: number;
  seed: number;
  allChecks?: boolean;
  shrink: boolean;
  kind?: string;
  build?: string;
  only?: string[];
  verbose?: boolean;
}

const KINDS = ["correct", "defective"];

const selected = (build: Build, flags: Flags) =>
  flags.only ?? (flags.allChecks ? [] : checksFor(build));

const describe = ({ kind, check, detail }: Problem) => `${kind}: ${check}: ${detail.slice(0, 400)}`;

async function runOne(build: Build, flags: Flags): Promise<boolean> {
  if (!isPossible(build)) throw new UsageError(`This build cannot have ${build.defect}`);
  console.log(formatBuild(build));
  if (flags.verbose) console.error(JSON.stringify(profileOf(build), null, 2));
  const report = await runBuild(
    build,
    selected(build, flags),
    flags.verbose ? showExchange : undefined,
  );
  if (flags.only || build.defect) {
    for (const { status, id, detail } of report.checks) console.log(`  ${status} ${id}: ${detail}`);
  }
  const problems = problemsIn(build, report);
  for (const problem of problems) console.log(describe(problem));
  const { checks, cost, durationMs } = report;
  console.log(
    `${problems.length} wrong of ${checks.length} checks; ${cost.requests} requests, ${durationMs} ms`,
  );
  return !problems.some(breaksProperty);
}

async function runMany(flags: Flags): Promise<boolean> {
  const { runs, seed, kind } = flags;
  const correct = kind ? kind === "correct" ? runs : 0 : Math.ceil(runs / 2);
  const builds = [
    ...await drawDefective(runs - correct, seed),
    ...await draw(correctBuilds, correct, seed),
  ];
  console.log(`Seed ${seed}: ${correct} correct builds and ${runs - correct} with a defect`);
  const groups: Group[] = [];
  const results: { defect: string; result: string }[] = [];
  const failed: Build[] = [];
  for (const [index, build] of builds.entries()) {
    const checks = selected(build, flags);
    const report = await runBuild(build, checks);
    const { defect } = build;
    if (defect) results.push({ defect, result: resultForDefect(build, report) });
    const problems = problemsIn(build, report);
    if (problems.length === 0) continue;
    if (problems.some(breaksProperty)) failed.push(build);
    console.log(`\nBuild ${index + 1}: ${problems.length} wrong. ${describe(problems[0])}`);
    console.log(`  ${repeatCommand(build)}`);
    if (flags.shrink) await addToGroups(groups, build, checks, problems);
  }

  for (const group of groups.toSorted((a, b) => b.builds.size - a.builds.size)) showGroup(group);
  if (results.length > 0) console.log("\nWhat came of each defect:");
  for (const [name, all] of Map.groupBy(results, ({ defect }) => defect)) {
    const runsWith = Object.groupBy(all, ({ result }) => result);
    const counts = RESULTS.flatMap((one) => runsWith[one] ? `${runsWith[one].length} ${one}` : []);
    console.log(`  ${name.padEnd(40)}${counts.join(", ")}`);
  }
  const missed = failed.filter((build) => build.defect).length;
  console.log(
    `\n${failed.length - missed} of ${correct} correct builds got a fail or were not decided. ` +
      `${missed} of ${runs - correct} defective builds got a false pass.`,
  );
  return failed.length === 0;
}

function showGroup({ smallest, problems: [first, ...others], only, repeats, builds }: Group): void {
  console.log(`\n${builds.size} × ${describe(first)}`);
  const ids = others.map(({ check }) => check);
  if (ids.length > 0) {
    console.log(`  and ${ids.length} more, such as ${ids.slice(0, 4).join(", ")}`);
  }
  if (!repeats) console.log("  A second run did not show it, so the build is not shrunk.");
  console.log(`  ${repeatCommand(smallest, only)}`);
}

const program = new Command("deno task test:builds")
  .description("Runs the checks against generated relying parties, correct and defective.")
  .option("--runs <n>", "how many builds; half of them have a defect", integer(1), 300)
  .option("--seed <n>", "fixes which builds are drawn", integer(), 1)
  .option("--all-checks", "run every check on each build, not a sample")
  .option("--no-shrink", "list failing builds without shrinking or grouping them")
  .option("--build <choices>", "run this one build, such as signUp=password,refusal=403")
  .option("--only <checks>", "run these checks, as conform takes them", repeatable)
  .option("--verbose", "with --build: show its profile and every exchange")
  .addOption(new Option("--kind <kind>", "draw builds of one kind").choices(KINDS));
const flags = program.parse().opts<Flags>();

try {
  const holds = await (flags.build ? runOne(parseBuild(flags.build), flags) : runMany(flags));
  Deno.exit(holds ? 0 : 1);
} catch (error) {
  if (!(error instanceof UsageError)) throw error;
  program.error(error.message, { exitCode: 2 });
}
