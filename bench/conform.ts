// `deno task bench:conform`: the CPU of a default run, beside that of the first release.

import { join } from "node:path";
import { sampleInRotation } from "./measure.ts";
import { checkOutFirstRelease, FIRST_RELEASE, ROOT, usageOfDeno } from "./processes.ts";
import { COMPARISON_HEADER, comparisonRow, printEnvironment, printTable } from "./table.ts";

const ROUNDS = 9;

async function compare(firstRelease: string, ...flags: string[]): Promise<number[][]> {
  const samplers = [ROOT, firstRelease].map((checkout) => async () =>
    (await usageOfDeno(checkout, ["cli.ts", "conform", ...flags])).cpuUs
  );
  // The first round fills Deno's caches.
  return (await sampleInRotation(ROUNDS + 1, samplers)).map((samples) => samples.slice(1));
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
  const firstRelease = await checkOutFirstRelease(scratch);
  const [ours, theirs] = await compare(firstRelease, "--target", await urlOf(server));
  const [oursEmbedded, theirsEmbedded] = await compare(firstRelease);
  printEnvironment("bench:conform");
  printTable([
    COMPARISON_HEADER,
    comparisonRow("A run with `--target`", ours, FIRST_RELEASE, theirs, { atMost: 0.5 }),
    comparisonRow("A run with its own server", oursEmbedded, FIRST_RELEASE, theirsEmbedded),
  ]);
} finally {
  server.kill();
  await Deno.remove(scratch, { recursive: true });
}
