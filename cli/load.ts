import process from "node:process";
import { type Command, Option } from "commander";
import { type LoadPlanFlags, MAX_LEVEL, parseLoadPlan } from "../bench/load/flags.ts";
import type { LoadRunOptions } from "../bench/load/load_run.ts";
import { MAX_POOL_SIZE } from "../bench/load/pool_file.ts";
import { EventFile } from "../bench/load/report/event_file.ts";
import { htmlReport } from "../bench/load/report/html.ts";
import { Metrics, serveMetrics } from "../bench/load/report/prometheus.ts";
import type { LoadReport } from "../bench/load/report/report.ts";
import { summaryLines } from "../bench/load/report/text.ts";
import { runLoad } from "../bench/load/run.ts";
import { readProfile } from "../conformance/target/profile/file.ts";
import { isModulePath } from "../conformance/target/profile/module.ts";
import { duration, integer, positiveNumber, repeatable } from "../support/flags.ts";
import { interruptible } from "../support/interrupt.ts";
import { outputFile, requireDistinctFiles } from "../support/output_file.ts";
import { printWrapped, type Terminal, terminal } from "../support/terminal.ts";
import { jsonText } from "../support/text.ts";
import { isPipe } from "../support/text_file.ts";
import { UsageError } from "../support/usage_error.ts";
import {
  addTargetOptions,
  connectOptions,
  openTarget,
  showExchange,
  type TargetFlags,
} from "./target_options.ts";
import { billingNotice, confirmWriting, YES_HELP } from "./write_notice.ts";

interface Flags extends LoadPlanFlags, TargetFlags {
  json?: string;
  summaryExport?: string;
  html?: string;
  events?: string;
  prometheus?: string;
  yes?: boolean;
}

const EXIT_CODES = { passed: 0, failed: 1, interrupted: 2, error: 2 };
/** How often progress is printed where a line cannot be redrawn, as in CI. */
const LOG_EVERY_MS = 5000;

/** Defines `passproof load`. */
export function define(command: Command): void {
  const pause = (text: string) => /^0(ms|s)?$/.test(text) ? 0 : duration(text);
  const percent = (text: string) => integer(0, 100)(text.replace(/%$/, ""));
  const rate = (text: string) => positiveNumber(text.replace(/\/s$/, ""));
  command.argument("[scenario]", "registration, login, usernameless, conditional or mix");
  addTargetOptions(command);
  // deno-fmt-ignore
  command
    .optionsGroup("Load:")
    .option("--vus <n>", "virtual users (default: 2); with a rate, the most in flight", integer(1, MAX_LEVEL))
    .option("--think <time>", "a user's mean pause between ceremonies", pause)
    .option("--rate <n>", "arrivals a second, however slow the server is", rate)
    .option("--duration <time>", "length of the run (default: 10s) or of a trial (5s)", duration)
    .option("--iterations <n>", "stop after this many ceremonies", integer(1))
    .option("--stage <time:level>", "ramp users (30s:50) or a rate (30s:50/s); repeatable", repeatable)
    .option("--find-capacity", "search for the highest rate that keeps the thresholds")
    .option("--max-rate <n>", "the highest rate that the search tries (default: 50000)", rate)
    .option("--workers <n>", "worker threads (default: as many as the load needs)", integer(1, 256))
    .optionsGroup("Users:")
    .option("--mix <weights>", "weights for mix (default: registration=1,login=9)")
    .option("--abandon <percent>", "conditional logins that are never finished (default: 50)", percent)
    .option("--autofill-delay <time>", "time to choose a passkey from autofill (default: 1s)", pause)
    .option("--algorithm <name>", "such as RS256 (default: ES256, if the server offers it)")
    .option("--pool <file>", "keep registered users in this file, and reuse them")
    .option("--pool-size <n>", "users that logins draw on", integer(1, MAX_POOL_SIZE))
    .option("--yes", YES_HELP)
    .optionsGroup("Results:")
    .option("--threshold <condition>", "such as 'p(95)<1000' or 'failed<1%'; repeatable", repeatable)
    .option("--json <file>", "write the report as JSON")
    .addOption(new Option("--summary-export <file>", "the same as --json").conflicts("json"))
    .option("--html <file>", "write the report as a page with charts")
    .option("--events <file>", "write every step as JSON Lines")
    .option("--prometheus <[host:]port>", "serve live metrics (default host: 127.0.0.1)")
    .action(load);
}

async function load(scenario: string | undefined, flags: Flags): Promise<void> {
  const plan = parseLoadPlan(scenario, flags);
  if (needsMainThread(flags) && (plan.workers ??= 1) > 1) {
    throw new UsageError("--verbose, and a module with no --target, allow only one worker");
  }
  if (flags.pool && !flags.target) {
    throw new UsageError("--pool needs --target: the reference server forgets its users on exit");
  }
  const paths = {
    "--json": flags.json ?? flags.summaryExport,
    "--html": flags.html,
    "--events": flags.events,
  };
  requireDistinctFiles({
    ...paths,
    "--pool": flags.pool,
    "--profile": flags.profile,
    "--accounts": flags.accounts,
    "--ca": flags.ca,
  });
  const [json, page] = [paths["--json"], flags.html].map((path) =>
    path === undefined ? undefined : outputFile(path)
  );
  const events = flags.events === undefined ? undefined : new EventFile(flags.events);
  const stderr = terminal(process.stderr);
  const summaryOutput = Object.values(paths).includes("-") ? stderr : terminal();

  const metrics = new Metrics();
  const endpoint = flags.prometheus ? await serveMetrics(metrics, flags.prometheus) : undefined;
  if (endpoint) stderr.print(`Metrics are at ${endpoint.url}`);
  const report = await withTarget(flags, (runOptions) =>
    runLoad(plan, {
      ...runOptions,
      async beforeWriting(notice) {
        const { target, signal } = runOptions;
        // The reference server forgets its users on exit.
        if (flags.target ?? flags.profile) printWrapped(stderr, notice, ...billingNotice(target));
        await confirmWriting(target.url, { ...flags, signal });
      },
      onProgress: progressPrinter(stderr),
      onTrial: (line) => (stderr.progress(""), summaryOutput.print(line)),
      onBatch(batch, epochMs) {
        if (endpoint) metrics.add(batch);
        events?.add(batch, epochMs);
      },
    })).finally(() => {
      stderr.progress("");
      endpoint?.close();
    });

  if (report.durationMs > 0) {
    summaryLines(report, summaryOutput.paint).forEach((line) => summaryOutput.print(line));
  } else if (!report.error) summaryOutput.print("Interrupted before anything was measured.");
  json?.write(jsonText(report));
  page?.write(htmlReport(report));
  events?.close();
  if (report.error) throw new UsageError(report.error);
  process.exitCode = EXIT_CODES[report.status];
}

async function withTarget(
  flags: Flags,
  use: (runOptions: LoadRunOptions) => Promise<LoadReport>,
): Promise<LoadReport> {
  const options = connectOptions(flags);
  const target = await openTarget(flags);
  const connect = {
    ...options,
    target: flags.target ?? target.url,
    // A worker cannot read a pipe again.
    profile: isPipe(flags.profile ?? "")
      ? readProfile(flags.profile!).profile
      : flags.profile ?? target.profile,
    onExchange: flags.verbose ? showExchange : undefined,
  };
  const keepMainThreadFree = !flags.target && !needsMainThread(flags);
  try {
    return await interruptible((signal) => use({ target, connect, signal, keepMainThreadFree }));
  } finally {
    await target.close();
  }
}

/** `--verbose` prints from the main thread, and a profile module's server keeps its users there. */
function needsMainThread({ verbose, target, profile }: Flags): boolean {
  return verbose || (!target && isModulePath(profile ?? ""));
}

function progressPrinter(stderr: Terminal): (line: string) => void {
  if (process.stderr.isTTY) return stderr.progress;
  let printedAt = performance.now();
  return (line) => {
    if (performance.now() - printedAt < LOG_EVERY_MS) return;
    printedAt = performance.now();
    stderr.print(line);
  };
}
