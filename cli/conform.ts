import process from "node:process";
import type { Command } from "commander";
import {
  type CheckInfo,
  type CheckResult,
  exitCode,
  type Report,
} from "../conformance/report/report.ts";
import { progressLine, terminalReport } from "../conformance/report/terminal.ts";
import {
  ACCOUNT_PREFIX,
  currentActivity,
  DEFAULT_RUNS,
  notRunResults,
  QUICK_RUNS,
  runAndCleanUp,
} from "../conformance/run/run.ts";
import { describeSelection } from "../conformance/run/selection.ts";
import type { Exchange, Target } from "../conformance/target/target.ts";
import { duration, integer, repeatable, severity } from "../support/flags.ts";
import { interruptible } from "../support/interrupt.ts";
import { commandLine } from "../support/invocation.ts";
import { printWrapped, type Terminal, terminal } from "../support/terminal.ts";
import { plainLine } from "../support/text.ts";
import { UsageError } from "../support/usage_error.ts";
import { type NoticeFlags, runNotice } from "./conform_notice.ts";
import { addOutputOptions, listChecks, openOutputs, type OutputFlags } from "./conform_outputs.ts";
import {
  addBrowserOptions,
  addTargetOptions,
  openTarget,
  repeatFlags,
  showExchange,
} from "./target_options.ts";
import { confirmWriting, Declined, YES_HELP } from "./write_notice.ts";

interface Flags extends NoticeFlags, OutputFlags {
  seed: number;
  runs: number;
  strict?: boolean;
  list?: boolean;
  harsh?: boolean;
  expiry?: number;
  authoritySeed?: string;
  yes?: boolean;
  failOn?: number;
  details?: boolean;
}

/** Defines `conform`. */
export function define(command: Command): void {
  addTargetOptions(command.optionsGroup("Target:"));
  addBrowserOptions(command, "to judge through the page itself");
  command.optionsGroup("Checks:")
    .option("--quick", "run only the checks that find most, in about 700 requests")
    .option("--only <glob>", "run only these checks, such as 'login/*' (repeatable)", repeatable)
    .option("--skip <glob>", "leave these checks out (repeatable)", repeatable)
    .option("--list", "list the selected checks and send nothing")
    .option("--seed <n>", "fixes the generated cases", integer(0, 2 ** 32 - 1), 1)
    .option("--runs <n>", "cases for each property", integer(1, 1_000_000), DEFAULT_RUNS)
    .option("--strict", "count warnings as failures")
    .option("--harsh", "also send input that could exhaust a server")
    .option("--expiry <time>", "check that a challenge is refused after this long", duration)
    .option("--authority-seed <text>", "seed of the test attestation root that the server trusts");
  command.optionsGroup("Accounts:")
    .option("--dry-run", "say what a run would create and send, and create nothing")
    .option(
      "--max-accounts <n>",
      "create at most this many, for the worst causes first",
      integer(1),
    )
    .option("--keep-accounts", "do not delete the run's accounts at the end")
    .option("--yes", YES_HELP);
  command.optionsGroup("Reports:")
    .option("--details", "show every cause in full, and not only the worst few")
    .option(
      "--fail-on <severity>",
      "exit 1 only for a failure of this severity (1 to 5) or more",
      severity,
    );
  addOutputOptions(command);
  command
    .addHelpText("after", "\nExit code: 0 all held; 1 a check failed; 2 could not test.")
    .action(conform);
}

async function conform(flags: Flags, command: Command): Promise<void> {
  if (flags.quick && command.getOptionValueSource("runs") === "default") flags.runs = QUICK_RUNS;
  const checks = describeSelection(flags);
  if (flags.list) return listChecks(checks, flags);
  if (flags.authoritySeed === "") throw new UsageError("--authority-seed is empty. Give the seed");
  if (flags.dryRun) return await dryRun(flags);
  const outputs = openOutputs(flags);
  const out = terminal(outputs.usesStdout ? process.stderr : process.stdout);
  // The signal handlers stay in place until the files are written.
  await interruptible(async (signal) => {
    const found = await run(checks, flags, out, signal, outputs.writeDraft);
    const { report, messages, failed } = await outputs.write(found);
    for (const line of terminalReport(report, out, { ...flags, messages })) out.print(line);
    process.exitCode = failed ? 2 : exitCode(report);
  });
}

async function dryRun(flags: Flags): Promise<void> {
  const out = terminal();
  const target = await openTarget(flags, { log: (line) => out.print(plainLine(line)) });
  try {
    printWrapped(
      out,
      ...runNotice(target, flags),
      "Findings cost more, as each is confirmed in new accounts. This was a dry run: nothing was " +
        "created, and no file was written.",
    );
  } finally {
    await target.close();
  }
}

async function run(
  checks: CheckInfo[],
  flags: Flags,
  out: Terminal,
  signal: AbortSignal,
  writeDraft: (report: Report) => Promise<void>,
): Promise<Report> {
  const startedAt = new Date();
  const done: CheckResult[] = [];
  const withRepeats = (report: Report) => (
    { ...report, checks: report.checks.map((check) => withRepeatCommand(check, flags)) }
  );
  let target: Target | undefined;
  try {
    out.progress("Connecting…");
    const log = (line: string) => out.print(plainLine(line));
    const verbose = flags.verbose && { onExchange: showWithPurpose };
    target = await openTarget(flags, { signal, log, ...verbose });
    printWrapped(out, ...runNotice(target, flags));
    await confirmWriting(target.url, { ...flags, signal });
    const onResult = (result: CheckResult) => {
      done.push(result);
      if (out.showsProgress) out.progress(progressLine(done, checks.length));
    };
    const options = {
      ...flags,
      expiryMs: flags.expiry,
      timeoutMs: flags.timeout,
      log,
      signal,
      onResult,
    };
    return withRepeats(
      await runAndCleanUp(target, options, async (report) => {
        // Whoever has interrupted the run may not wait for the clean-up either.
        if (signal.aborted) await writeDraft(withRepeats(report));
        out.progress("Cleaning up…");
      }),
    );
  } catch (error) {
    if (error instanceof Declined) throw error;
    const cause = signal.aborted ? signal.reason : error;
    const expected = signal.aborted || error instanceof UsageError;
    return notRunReport(flags, startedAt, expected ? cause.message : cause?.stack ?? `${cause}`);
  } finally {
    await target?.close();
  }
}

function showWithPurpose(exchange: Exchange): void {
  const { check, purpose } = currentActivity();
  showExchange({ ...exchange, step: [check, purpose, exchange.step].filter(Boolean).join(", ") });
}

function withRepeatCommand(check: CheckResult, flags: Flags): CheckResult {
  if (check.status === "pass" || check.status === "skip") return check;
  const command = commandLine(
    "conform",
    ...repeatFlags(flags),
    ...check.provokedBy ? ["--only", check.provokedBy] : [],
    ...["--only", check.id, "--seed", `${flags.seed}`],
    ...flags.runs === DEFAULT_RUNS ? [] : ["--runs", `${flags.runs}`],
    ...flags.strict ? ["--strict"] : [],
    ...flags.harsh ? ["--harsh"] : [],
    ...flags.maxAccounts ? ["--max-accounts", `${flags.maxAccounts}`] : [],
    ...flags.expiry && check.needs === "--expiry" ? ["--expiry", `${flags.expiry / 1000}s`] : [],
  );
  // Whoever knows this seed can forge attestation that the server trusts.
  const secret = flags.authoritySeed === undefined ? "" : ' --authority-seed "$AUTHORITY_SEED"';
  return { ...check, repeat: command + secret };
}

// A run that could not begin gets a report too, or CI would read the previous run's file.
function notRunReport(flags: Flags, startedAt: Date, error: string): Report {
  const given = (name: string) => {
    const args = repeatFlags(flags);
    return args.includes(name) ? args[args.indexOf(name) + 1] : "";
  };
  return {
    version: 1,
    seed: flags.seed,
    runs: flags.runs,
    strict: flags.strict ?? false,
    target: { url: given("--target"), profile: given("--profile"), origin: given("--origin") },
    startedAt: startedAt.toISOString(),
    durationMs: Date.now() - startedAt.getTime(),
    cost: { requests: 0, accounts: 0, accountPrefix: ACCOUNT_PREFIX },
    error,
    checks: notRunResults(flags),
  };
}
