// `deno task bench:load`: the generator's cost beside other drivers, and its memory, against the Go
// interop server. Needs Go and Node. Prints the tables in docs/load-testing.md's last section.
//
// Usage: main.ts [cpu] [registration] [memory] [pool] [--against COMMIT]

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { install, start } from "../../../e2e/interop/launch.ts";
import { findServer } from "../../../e2e/interop/servers.ts";
import { run, sampleInRotation, type Sampler } from "../../measure.ts";
import { checkOut, ROOT, type Usage, usageOf, usageOfDeno } from "../../processes.ts";
import { COMPARISON_HEADER, comparisonRow, printEnvironment, printTable } from "../../table.ts";
import { formatNumber } from "../report/format.ts";
import type { LoadReport } from "../report/report.ts";

const USERS = 16;
const ROUNDS = 7;
/** V8 is still compiling the generator's code until about this many logins are done. */
const WARM_UP_LOGINS = 20_000;
const POOL_SIZE = 100_000;
const MEMORY_MINUTES = [1, 2, 5, 10];
/** As in `deno task load`. Left alone, V8 grows its young heap in the first minute. */
const YOUNG_HEAP = "--v8-flags=--max-semi-space-size=4";

const { values: { against }, positionals: named } = parseArgs({
  options: { against: { type: "string" } },
  allowPositionals: true,
});
const pathOf = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const scratch = Deno.makeTempDirSync({ prefix: "passproof-bench-" });
const reportPath = join(scratch, "report.json");

function loadArguments(url: string, line: string): string[] {
  return `load ${line} --target ${url} --profile xk6-passkeys --workers 1`.split(" ");
}

async function load(
  url: string,
  line: string,
  { checkout = ROOT, flags = [] as string[] } = {},
): Promise<Usage & LoadReport> {
  const args = [YOUNG_HEAP, "cli.ts", ...loadArguments(url, line), "--json", reportPath, ...flags];
  return { ...await usageOfDeno(checkout, args), ...JSON.parse(Deno.readTextFileSync(reportPath)) };
}

// The difference between a long and a short run leaves out start-up and compilation.
function cpuPerLogin(drive: (logins: number) => Promise<Usage>, short = WARM_UP_LOGINS): Sampler {
  return async () => ((await drive(4 * short)).cpuUs - (await drive(short)).cpuUs) / (3 * short);
}

async function cpu(url: string): Promise<string[][]> {
  const goDriver = join(scratch, "driver");
  await run("go", ["build", "-C", pathOf("go_driver"), "-o", goDriver, "."]);
  const passproof = (checkout: string) =>
    cpuPerLogin((n) => load(url, `login --vus ${USERS} --iterations ${n}`, { checkout }));
  const [go, ours, fetched, other] = await sampleInRotation(ROUNDS, [
    cpuPerLogin((n) => usageOf(goDriver, [url, `${USERS}`, `${n}`])),
    passproof(ROOT),
    cpuPerLogin(
      (n) => usageOfDeno(ROOT, [pathOf("fetch_driver.ts"), url, `${USERS}`, `${n}`]),
      3000,
    ),
    ...against ? [passproof(await checkOut(against, scratch))] : [],
  ]);
  const work = "CPU for a login";
  return [
    COMPARISON_HEADER,
    comparisonRow(work, ours, "Go: virtualwebauthn, net/http", go, { atMost: 0.6 }),
    comparisonRow(work, ours, "Deno: `fetch` and noble", fetched),
    ...against ? [comparisonRow(work, ours, against, other)] : [],
  ];
}

async function registration(url: string): Promise<string[][]> {
  const results = [];
  for (let round = 0; round < 3; round++) {
    const { ceremonies } = await load(url, "registration --vus 2 --duration 30s");
    const [rate, p95] = [ceremonies.perSecond, ceremonies.latencyMs.p95].map(formatNumber);
    results.push([`2 virtual users for 30 s, run ${round + 1}`, rate, `${p95} ms`]);
  }
  return [["Registrations", "A second", "p95"], ...results];
}

/** Installs the npm package as a user would, and returns the path of its command. */
async function installPackage(): Promise<string> {
  await run(Deno.execPath(), ["task", "build:npm"], { cwd: ROOT });
  const flags = ["--silent", "--ignore-scripts"];
  const name = await run("npm", ["pack", ...flags, "--pack-destination", scratch], { cwd: ROOT });
  await run("npm", ["install", ...flags, "--prefix", scratch, join(scratch, name.trim())]);
  return join(scratch, "node_modules", ".bin", "passproof");
}

async function memory(url: string): Promise<string[][]> {
  const installed = await installPackage();
  const seconds = MEMORY_MINUTES.at(-1)! * 60 + 10;
  const line = loadArguments(url, `login --vus ${USERS} --duration ${seconds}s`);
  const watch = async (name: string, program: string, ...args: string[]) => {
    const child = new Deno.Command(program, {
      args: [...args, ...line],
      cwd: ROOT,
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    const ended = child.output().then(({ success, stderr }) => {
      if (!success) throw new Error(`${name} failed:\n${new TextDecoder().decode(stderr)}`);
    });
    const sizes = Promise.all(MEMORY_MINUTES.map(async (minutes) => {
      await new Promise((resolve) => setTimeout(resolve, minutes * 60_000));
      const kibibytes = Number(await run("ps", ["-o", "rss=", "-p", `${child.pid}`]));
      return `${formatNumber(kibibytes * 1024 / 1e6)} MB`;
    }));
    return [name, ...(await Promise.all([sizes, ended]))[0]];
  };
  return [
    ["Resident memory after", ...MEMORY_MINUTES.map((minutes) => `${minutes} min`)],
    ...await Promise.all([
      watch("`deno task load`", Deno.execPath(), "run", "-A", YOUNG_HEAP, "cli.ts"),
      watch("`passproof load`, on Node", installed),
    ]),
  ];
}

async function pool(url: string): Promise<string[][]> {
  const path = join(scratch, "pool.json");
  const line = `login --vus ${USERS} --pool-size ${POOL_SIZE} --iterations`;
  const made = await load(url, `${line} 100`, { flags: ["--pool", path] });
  const reused = await load(url, `${line} ${POOL_SIZE}`, { flags: ["--pool", path] });
  return [
    [`A pool of ${formatNumber(POOL_SIZE)}`, "Size"],
    ["Its file", `${formatNumber(Deno.statSync(path).size / 1e6)} MB`],
    ["Peak memory, registering it", `${formatNumber(made.peakMb)} MB`],
    ["Peak memory, reading it and logging each in", `${formatNumber(reused.peakMb)} MB`],
  ];
}

const parts = { cpu, registration, memory, pool };
try {
  const chosen = Object.entries(parts).filter(([name]) => !named.length || named.includes(name));
  if (chosen.length < named.length) {
    throw new Error(`Name any of ${Object.keys(parts).join(", ")}`);
  }
  const server = findServer("go-webauthn");
  await install(server);
  const [go, node] = [await run("go", ["env", "GOVERSION"]), await run("node", ["--version"])];
  printEnvironment("bench:load", [go.trim(), `node ${node.trim()}`]);
  for (const [, part] of chosen) {
    // A new server for each part, as one that holds many users spends longer collecting garbage.
    const { url, stop } = await start(server);
    printTable(await part(url).finally(stop));
  }
} finally {
  Deno.removeSync(scratch, { recursive: true });
}
