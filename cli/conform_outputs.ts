// The files that `conform` reads before a run and writes after it.

import { existsSync } from "node:fs";
import type { Command } from "commander";
import { selectChecks } from "../conformance/checks/catalogue.ts";
import {
  applyBaseline,
  type Baseline,
  baselineText,
  readBaseline,
  updateBaseline,
} from "../conformance/report/baseline.ts";
import type { CheckInfo, Report } from "../conformance/report/report.ts";
import { type OutputFile, outputFile, requireDistinctFiles } from "../support/output_file.ts";
import { didYouMean } from "../support/suggest.ts";
import { terminal } from "../support/terminal.ts";
import { count, jsonText } from "../support/text.ts";
import { UsageError } from "../support/usage_error.ts";
import type { TargetFlags } from "./target_options.ts";

const FORMATS = {
  json: jsonText,
  junit: async (r: Report) => (await import("../conformance/report/junit.ts")).junitReport(r),
  sarif: async (r: Report) => (await import("../conformance/report/sarif.ts")).sarifReport(r),
  html: async (r: Report) => (await import("../conformance/report/html.ts")).htmlReport(r),
  markdown: async (r: Report) =>
    (await import("../conformance/report/markdown.ts")).markdownReport(r),
};
type Format = keyof typeof FORMATS;

/** The flags of {@linkcode addOutputOptions}. */
export interface OutputFlags extends TargetFlags, Partial<Record<Format, string>> {
  baseline?: string;
  updateBaseline?: boolean;
}

/** The report files of a run, whose paths have been checked to be writable. */
export interface Outputs {
  /** Whether one of them is standard output, which the terminal report must then leave alone. */
  usesStdout: boolean;
  /** Applies the baseline and writes each file, or sets `failed`. `messages` are for the user. */
  write(report: Report): Promise<{ report: Report; messages: string[]; failed: boolean }>;
  /** Writes the report files that `write` can replace later, in case the process is ended first. */
  writeDraft(report: Report): Promise<void>;
}

/** Adds the flags that name files. */
export function addOutputOptions(command: Command): void {
  command
    .option("--json <file>", "write the full report as JSON (- for standard output)")
    .option("--junit <file>", "write JUnit XML")
    .option("--sarif <file>", "write SARIF, for code scanning")
    .option("--html <file>", "write one offline page")
    .option("--markdown <file>", "write a summary for a pull request or a CI job's page")
    .option("--baseline <file>", "fail only on findings that this file does not list")
    .option("--update-baseline", "write this run's findings to the --baseline file");
}

/** Reads the baseline and checks every path, so that a mistyped one is found before the run. */
export function openOutputs(flags: OutputFlags): Outputs {
  const formats = (Object.keys(FORMATS) as Format[]).filter((name) => flags[name] !== undefined);
  requireDistinctFiles({
    ...Object.fromEntries(formats.map((name) => [`--${name}`, flags[name]])),
    "--baseline": flags.baseline,
    "--profile": flags.profile,
    "--accounts": flags.accounts,
    "--ca": flags.ca,
  });
  let baseline = openBaseline(flags);
  const baselineFile = flags.updateBaseline ? outputFile(flags.baseline!) : undefined;
  const files = formats.map((name) => ({ file: outputFile(flags[name]!), render: FORMATS[name] }));

  async function write(found: Report) {
    let failed = false;
    const messages = baseline ? unknownIdMessages(baseline) : [];
    const save = async (file: OutputFile, render: () => string | Promise<string>) => {
      try {
        file.write(await render());
        if (file.path !== "-") messages.push(`Wrote ${file.path}`);
      } catch (error) {
        failed = true;
        messages.push(`error: ${error instanceof UsageError ? error.message : error}`);
      }
    };
    if (baselineFile && found.error !== undefined) {
      messages.push("The baseline was not updated, as the run did not finish.");
    } else if (baselineFile && baseline) {
      const updated = baseline = updateBaseline(found, baseline);
      await save(baselineFile, () => baselineText(updated));
    }
    const report = baseline ? applyBaseline(found, baseline) : found;
    for (const { file, render } of files) await save(file, () => render(report));
    return { report, messages, failed };
  }

  async function writeDraft(found: Report) {
    const report = baseline ? applyBaseline(found, baseline) : found;
    const replaceable = files.filter(({ file }) => !file.isStream);
    // `write` reports what goes wrong.
    await Promise.allSettled(replaceable.map(async (to) => to.file.write(await to.render(report))));
  }
  const usesStdout = files.some(({ file }) => file.path === "-");
  return { usesStdout, write, writeDraft };
}

/** Prints the checks one a line, and writes them to `--json` where that is given. */
export function listChecks(checks: CheckInfo[], flags: OutputFlags): void {
  if (flags.json !== undefined) outputFile(flags.json).write(jsonText({ version: 1, checks }));
  if (flags.json === "-") return;
  const out = terminal();
  const width = Math.max(...checks.map((check) => check.id.length));
  const lines = checks.map(({ id, level, title, needs }) =>
    `${id.padEnd(width)}  ${level.padEnd(6)}  ${title}${needs ? ` (needs ${needs})` : ""}`
  );
  out.print([...lines, out.paint("dim", count(checks.length, "check"))].join("\n"));
}

function openBaseline({ baseline: path, updateBaseline }: OutputFlags): Baseline | undefined {
  if (path === undefined) {
    if (updateBaseline) throw new UsageError("--update-baseline needs --baseline FILE");
    return undefined;
  }
  if (existsSync(path)) return readBaseline(path);
  if (updateBaseline) return { findings: [], comments: [] };
  throw new UsageError(`There is no baseline "${path}". Add --update-baseline to write it`);
}

function unknownIdMessages({ findings }: Baseline): string[] {
  const ids = new Set(selectChecks({}).map((check) => check.id));
  return findings.filter(({ id }) => !ids.has(id)).slice(0, 3)
    .map(({ id }) => `The baseline lists "${id}", which is not a check.${didYouMean(id, ids)}`);
}
