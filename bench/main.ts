// `deno task bench`: the Deno.bench groups, then the targets, then signatures a second.

import { fileURLToPath } from "node:url";
import { printEnvironment, printTable } from "./table.ts";
import { measureTargets } from "./targets.ts";
import { measureThroughput } from "./throughput.ts";

if (Deno.args.some((argument) => argument !== "--targets")) {
  console.error("Usage: deno task bench [--targets]\n  --targets  skip the Deno.bench groups");
  Deno.exit(2);
}
if (Deno.args.length === 0) {
  const args = ["bench", "--allow-env", fileURLToPath(import.meta.resolve("./groups"))];
  const { success } = await new Deno.Command(Deno.execPath(), { args }).spawn().status;
  if (!success) Deno.exit(1);
}
console.error("\nMeasuring the targets, which takes about a minute…");
printEnvironment("bench");
printTable(await measureTargets());
printTable(await measureThroughput());
