// `deno task bench:peers`: Passproof against the other implementations whose toolchains are here.

import { run, sampleInRotation } from "../measure.ts";
import { COMPARISON_HEADER, comparisonRow, printEnvironment, printTable } from "../table.ts";
import { PEERS } from "./peers.ts";

const rows = [COMPARISON_HEADER];
const tools = new Set<string>();

for (const { name, work, target, toolchain: [program, argument], ours, install } of PEERS) {
  const version = await run(program, [argument]).catch(() => undefined);
  if (version === undefined) {
    console.error(`Skipping ${name}: ${program} is not installed.`);
    continue;
  }
  console.error(`Measuring ${name}…`);
  const folder = await Deno.makeTempDir({ prefix: "passproof-peer-" });
  try {
    const [ourTimes, theirTimes] = await sampleInRotation(9, [ours, await install(folder)]);
    rows.push(comparisonRow(work, ourTimes, name, theirTimes, target));
    tools.add(`${program} ${/\d+\.[\d.]+/.exec(version)}`);
  } catch (error) {
    console.error(`Cannot measure ${name}: ${(error as Error).message}`);
    Deno.exitCode = 1;
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}
printEnvironment("bench:peers", [...tools]);
printTable(rows);
