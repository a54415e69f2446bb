// `deno task bench:conform [--against COMMIT]`: the CPU of a default run.

import { join } from "node:path";
import { parseArgs } from "node:util";
import { median, sampleInRotation } from "./measure.ts";
import { checkOut, ROOT, usageOfDeno } from "./processes.ts";
import {
  COMPARISON_HEADER,
  comparisonRow,
  formatDuration,
  printEnvironment,
  printTable,
} from "./table.ts";

const ROUNDS = 9;
const { against } = parseArgs({ options: { against: { type: "string" } } }).values;

async function measure(work: string, checkouts: string[], ...flags: string[]): Promise<string[]> {
  const samplers = checkouts.map((checkout) => async () =>
    (await usageOfDeno(checkout, ["cli.ts", "conform", ...flags])).cpuUs
  );
  // The first round fills Deno's caches.
  const [ours, theirs] = (await sampleInRotation(ROUNDS + 1, samplers)).map((all) => all.slice(1));
  return against
    ? comparisonRow(work, ours, against, theirs)
    : [work, formatDuration(median(ours))];
}

async function urlOf(server: Deno.ChildProcess): Promise<string> {
  let output = "";
  const pieces = server.stdout.pipeThrough(new TextDecoderStream());
  for await (const piece of pieces.values({ preventCancel: true })) {
    const url = /http:\/\/localhost:\d+(?=\D)/.exec(output += piece)?.[0];
    if (url) return url;
  }
  throw new Error(`The reference server did not start:\n${output}`);
}

const scratch = await Deno.makeTempDir({ prefix: "passproof-bench-" });
const server = new Deno.Command(Deno.execPath(), {
  args: ["run", "-A", join(ROOT, "cli.ts"), "serve", "--port", "0"],
  stdout: "piped",
}).spawn();
try {
  const checkouts = against ? [ROOT, await checkOut(against, scratch)] : [ROOT];
  const rows = [
    await measure("A run with `--target`", checkouts, "--target", await urlOf(server)),
    await measure("A run with its own server", checkouts),
  ];
  printEnvironment("bench:conform");
  printTable([against ? COMPARISON_HEADER : ["Work", "CPU"], ...rows]);
} finally {
  server.kill();
  await Deno.remove(scratch, { recursive: true });
}
