// `deno task bench:load`: the generator's cost beside two other drivers, and its memory, against
// the Go interop server. Needs Go. Prints the table in docs/load-testing.md's last section.
//
// Usage: main.ts [cpu] [registration] [memory] [pool]

import { cpus } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { install, start } from "../../../e2e/interop/launch.ts";
import { findServer } from "../../../e2e/interop/servers.ts";
import { formatNumber } from "../report/format.ts";
import type { LoadReport } from "../report/report.ts";

const USERS = 16;
const ROUNDS = 3;
const POOL_SIZE = 100_000;
/** As in `deno task load`. Left alone, V8 grows its young heap in the first minute. */
const YOUNG_HEAP = "--v8-flags=--max-semi-space-size=4";

const pathOf = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const scratch = Deno.makeTempDirSync({ prefix: "passproof-bench-" });
const reportPath = join(scratch, "report.json");

interface Usage {
  cpuUs: number;
  peakMb: number;
  /** What V8 had set aside for its heap at the end. The Go driver has none. */
  heapMb: number;
}

async function run(program: string, ...args: string[]): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args }).output();
  const [out, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (!success) throw new Error(`${program} ${args.join(" ")} failed:\n${out}${errors}`);
  return out;
}

async function measure(program: string, ...args: string[]): Promise<Usage> {
  return JSON.parse((await run(program, ...args)).trim().split("\n").at(-1)!);
}

function measureDeno(...args: string[]): Promise<Usage> {
  const flags = ["-A", "--config", pathOf("../../../deno.json"), "--preload", pathOf("usage.ts")];
  return measure(Deno.execPath(), "run", ...flags, ...args);
}

async function load(url: string, line: string, ...args: string[]): Promise<Usage & LoadReport> {
  const common = [
    "--target",
    url,
    "--profile",
    "xk6-passkeys",
    "--workers",
    "1",
    "--json",
    reportPath,
  ];
  const usage = await measureDeno(
    YOUNG_HEAP,
    pathOf("../../../cli.ts"),
    "load",
    ...line.split(" "),
    ...common,
    ...args,
  );
  return { ...usage, ...JSON.parse(Deno.readTextFileSync(reportPath)) };
}

async function cpu(url: string): Promise<string[]> {
  const goDriver = join(scratch, "driver");
  await run("go", "build", "-C", pathOf("go_driver"), "-o", goDriver, ".");
  const drivers: [name: string, logins: number, drive: (logins: number) => Promise<Usage>][] = [
    ["Passproof", 24_000, (n) => load(url, `login --vus ${USERS} --iterations ${n}`)],
    ["Go: virtualwebauthn and net/http", 24_000, (n) => measure(goDriver, url, `${USERS}`, `${n}`)],
    [
      "Deno: `fetch` and noble",
      7200,
      (n) => measureDeno(pathOf("fetch_driver.ts"), url, `${USERS}`, `${n}`),
    ],
  ];
  const samples = drivers.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, [, logins, drive]] of drivers.entries()) {
      // The difference between a long and a short run leaves out start-up and compilation.
      const [short, long] = [await drive(logins / 4), await drive(logins)];
      samples[i].push((long.cpuUs - short.cpuUs) / (logins * 3 / 4));
    }
  }
  const medians = samples.map((values) => values.sort((a, b) => a - b)[ROUNDS >> 1]);
  return drivers.map(([name], i) => {
    const range = `${formatNumber(samples[i][0])} to ${formatNumber(samples[i].at(-1)!)}`;
    const ratio = i ? `; Passproof uses ${(medians[0] / medians[i]).toFixed(2)} of it` : "";
    return `CPU for a login, ${name} | ${formatNumber(medians[i])} µs (${range})${ratio}`;
  });
}

async function registration(url: string): Promise<string[]> {
  const { ceremonies: { perSecond, latencyMs } } = await load(
    url,
    "registration --vus 2 --duration 30s",
  );
  return [
    `Registrations, 2 virtual users for 30 s | ${formatNumber(perSecond)} a second, p95 ${
      formatNumber(latencyMs.p95)
    } ms`,
  ];
}

async function memory(url: string): Promise<string[]> {
  const rows = [];
  for (const seconds of [4, 40]) {
    const { peakMb, heapMb, ceremonies } = await load(
      url,
      `login --vus ${USERS} --duration ${seconds}s`,
    );
    rows.push(
      `Peak memory, ${formatNumber(ceremonies.ok)} logins in ${seconds} s | ` +
        `${formatNumber(peakMb)} MB, with a heap of ${formatNumber(heapMb)} MB`,
    );
  }
  return rows;
}

async function pool(url: string): Promise<string[]> {
  const path = join(scratch, "pool.json");
  const size = `--vus ${USERS} --pool-size ${POOL_SIZE}`;
  const made = await load(url, `login ${size} --iterations 100`, "--pool", path);
  const reused = await load(url, `login ${size} --iterations ${POOL_SIZE}`, "--pool", path);
  const name = `a pool of ${formatNumber(POOL_SIZE)}`;
  return [
    `Peak memory, registering ${name} | ${formatNumber(made.peakMb)} MB; its file is ${
      formatNumber(Deno.statSync(path).size / 1e6)
    } MB`,
    `Peak memory, reading ${name} and logging each in | ${formatNumber(reused.peakMb)} MB`,
  ];
}

const parts = { cpu, registration, memory, pool };
try {
  const chosen = Object.entries(parts).filter(([name]) =>
    !Deno.args.length || Deno.args.includes(name)
  );
  if (chosen.length < Deno.args.length) {
    throw new Error(`Name any of ${Object.keys(parts).join(", ")}`);
  }
  const server = findServer("go-webauthn");
  await install(server);
  const go = (await run("go", "env", "GOVERSION")).trim();
  console.log(`${cpus().length} cores of ${cpus()[0].model}, Deno ${Deno.version.deno}, ${go}.\n`);
  console.log("| Measure | Result |\n| --- | --- |");
  for (const [, part] of chosen) {
    // A new server for each part, as one that holds many users spends longer collecting garbage.
    const { url, stop } = await start(server);
    for (const row of await part(url).finally(stop)) console.log(`| ${row} |`);
  }
} finally {
  Deno.removeSync(scratch, { recursive: true });
}
