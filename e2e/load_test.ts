// Capacity searches in real time, which are too slow for the quick tests.

import assert from "node:assert/strict";
import { it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import type { LoadReport } from "../bench/load/report/report.ts";
import { countingServer, type Gate } from "../bench/load/server_testing.ts";

const LIMIT = 60;
const cwd = fileURLToPath(new URL("..", import.meta.url));

async function run(program: string, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await new Deno.Command(program, { args, cwd }).output();
  assert.equal(code, 0, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout);
}

/** Refuses with 429 above the limit, after a burst of half a second's worth. */
function tokenBucket(): Gate {
  let tokens = 0;
  let at = 0;
  return () => {
    const now = performance.now();
    tokens = Math.min(LIMIT / 2, tokens + (now - at) * LIMIT / 1000);
    at = now;
    if (tokens < 1) return new Response("Slow down", { status: 429 });
    tokens--;
  };
}

/** Refuses nothing, and serves one request at a time at the limit. */
function queue(): Gate {
  let freeAt = 0;
  return () => {
    freeAt = Math.max(freeAt, performance.now()) + 1000 / LIMIT;
    return sleep(freeAt - performance.now());
  };
}

for (const throttle of [tokenBucket, queue]) {
  it(`finds the capacity of a server behind a ${throttle.name} within 10%`, async () => {
    await using server = countingServer();
    const gate = throttle();
    server.gate = (request) => request.url.includes("/login/finish") ? gate(request) : undefined;
    const line =
      `run -A cli.ts load login --target ${server.url} --find-capacity --duration 3s --json -`;
    const { capacity }: LoadReport = JSON.parse(await run(Deno.execPath(), ...line.split(" ")));
    assert.ok(Math.abs(capacity!.perSecond / LIMIT - 1) <= 0.1, JSON.stringify(capacity));
  });
}
