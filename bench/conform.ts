// `deno task bench:conform [--against COMMIT]`: the CPU of a default run.

import { parseArgs } from "node:util";
import { startReferenceRp } from "../fixtures/rp/mod.ts";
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

const scratch = await Deno.makeTempDir({ prefix: "passproof-bench-" });
const server = await startReferenceRp();
try {
  const checkouts = against ? [ROOT, await checkOut(against, scratch)] : [ROOT];
  const rows = [
    await measure("A run with `--target`", checkouts, "--target", server.url),
    await measure("A run with its own server", checkouts),
  ];
  printEnvironment("bench:conform");
  printTable([against ? COMPARISON_HEADER : ["Work", "CPU"], ...rows]);
} finally {
  await server.close();
  await Deno.remove(scratch, { recursive: true });
}
