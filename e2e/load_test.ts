// A capacity search in real time, which is too slow for the quick tests. A busy machine may lower
// its answer, so how near it comes to the limit is tested in bench/load/capacity_test.ts.

import assert from "node:assert/strict";
import { it } from "node:test";
import { fileURLToPath } from "node:url";
import type { LoadReport } from "../bench/load/report/report.ts";
import { countingServer } from "../bench/load/server_testing.ts";

const LIMIT = 20;
const BURST = 10;
const CLI = fileURLToPath(new URL("../cli.ts", import.meta.url));

it("finds a rate limiter, and accounts for all that the server saw", async () => {
  await using server = countingServer();
  let [tokens, at, throttled] = [BURST, 0, 0];
  server.intercept = ({ url }) => {
    if (!url.includes("/login/finish")) return;
    const now = performance.now();
    tokens = Math.min(BURST, tokens + (now - at) * LIMIT / 1000);
    at = now;
    if (tokens >= 1) return void tokens--;
    throttled++;
    return new Response("Slow down", { status: 429 });
  };

  const line = `login --target ${server.url} --find-capacity --rate 10 --duration 2s --json -`;
  const args = ["run", "-A", CLI, "load", ...line.split(" "), "--threshold", "failed<1%"];
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  assert.equal(code, 0, new TextDecoder().decode(stderr));
  const report: LoadReport = JSON.parse(new TextDecoder().decode(stdout));
  const { capacity, ceremonies, requests, uncounted } = report;
  const { perSecond, trials } = capacity!;

  const last = trials.at(-1)!;
  assert.deepEqual([last.rate, last.durationMs, last.passed], [perSecond, 6000, true]);
  assert.ok(ceremonies.ok <= BURST + LIMIT * report.durationMs / 1000);
  assert.ok(trials.some((trial) => trial.rate > perSecond && !trial.passed));
  assert.equal(trials.reduce((sum, trial) => sum + trial.failed, 0), throttled);
  assert.deepEqual(server.counts, {
    requests: requests.total + uncounted.requests,
    register: uncounted.registrations,
    login: ceremonies.ok + uncounted.logins,
  });
});
