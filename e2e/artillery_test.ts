// The example script under real Artillery, with three local workers. Artillery and the Node that it
// needs are installed from npm into a cache folder on the first run.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { it } from "node:test";
import { fileURLToPath } from "node:url";
import { countingServer } from "../bench/load/server_testing.ts";

const PACKAGES = { artillery: "2.0.34", node: "22" };
const WORKERS = 3;
const POOL_SIZE = 20;

const source = (path: string) => fileURLToPath(new URL(`../bench/load/${path}`, import.meta.url));
const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
const home = join(cache, "passproof", `artillery-${PACKAGES.artillery}`);
const env = {
  ARTILLERY_DISABLE_TELEMETRY: "true",
  PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD: "1",
};
// Artillery starts a worker for each core but one, and has no setting for it.
const CORES = `data:text/javascript,import os from "node:os"; const [core] = os.cpus(); ` +
  `os.cpus = () => Array(${WORKERS + 1}).fill(core);`;

async function run(cwd: string, program: string, ...args: string[]) {
  const { code, stdout, stderr } = await new Deno.Command(program, { args, cwd, env }).output();
  return { code, text: new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr) };
}

async function install(): Promise<void> {
  if (fs.existsSync(join(home, "installed"))) return;
  fs.mkdirSync(home, { recursive: true });
  const manifest = { dependencies: PACKAGES, allowScripts: { node: true } };
  fs.writeFileSync(join(home, "package.json"), JSON.stringify(manifest));
  const { code, text } = await run(home, "npm", "install", "--no-audit", "--no-fund");
  assert.equal(code, 0, text);
  fs.writeFileSync(join(home, "installed"), "");
}

/** Runs the example in a project whose `passproof/artillery` is a bundle of this checkout. */
async function runExample(url: string, seconds: number) {
  await install();
  const project = Deno.makeTempDirSync();
  try {
    fs.cpSync(source("artillery_example"), project, { recursive: true });
    const ours = join(project, "node_modules", "passproof");
    const bundle = ["bundle", "-o", join(ours, "artillery.mjs"), "artillery.ts"];
    const built = await run(source(""), Deno.execPath(), ...bundle);
    assert.equal(built.code, 0, built.text);
    fs.writeFileSync(join(ours, "package.json"), '{"exports":{"./artillery":"./artillery.mjs"}}');
    const overrides = { config: { phases: [{ duration: seconds, arrivalRate: 30 }] } };
    const result = await run(
      project,
      join(home, "node_modules/node/bin/node"),
      ...["--import", CORES, join(home, "node_modules/artillery/bin/run")],
      ...["run", "passkeys.yml", "--target", url, "--output", "report.json"],
      ...["--overrides", JSON.stringify(overrides)],
    );
    assert.ok(fs.existsSync(join(project, "report.json")), result.text);
    return {
      ...result,
      ...JSON.parse(fs.readFileSync(join(project, "report.json"), "utf8")).aggregate,
    };
  } finally {
    fs.rmSync(project, { recursive: true });
  }
}

it("counts what the server counts, on Artillery workers that share no user", async () => {
  await using server = countingServer();
  const prefixes = new Set<string>();
  server.intercept = ({ url }) =>
    void (url.includes("/login/finish/") && prefixes.add(url.split("/").at(-1)!.slice(0, 14)));
  const { code, text, counters, summaries } = await runExample(server.url, 4);
  assert.equal(code, 0, text);
  assert.deepEqual([counters["passproof.ok"], counters["passproof.failed"]], [120, 0]);
  assert.equal(counters["passproof.login.ok"], server.counts.login);
  const pooled = server.counts.register - counters["passproof.registration.ok"];
  assert.ok(pooled >= WORKERS * POOL_SIZE, `${pooled} users were pooled`);
  assert.deepEqual([prefixes.size, server.overlap], [WORKERS, 1]);
  for (const name of ["duration", "get-options", "ceremony", "post-response"]) {
    assert.equal(summaries[`passproof.${name}`].count, 120);
  }
});

it("fails the Artillery run when logins are refused with 200", async () => {
  await using server = countingServer();
  server.intercept = ({ url }) =>
    url.includes("/login/finish/") ? Response.json({ verified: false }) : undefined;
  const { code, text, counters } = await runExample(server.url, 1);
  assert.equal(code, 1, text);
  assert.ok(counters["passproof.login.failed"] > 0);
  assert.equal(counters["errors.post-response: refused (HTTP 200)"], counters["passproof.failed"]);
});
