import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "../../conformance/target/connect.ts";
import { type LoadPlanFlags, parseLoadPlan } from "./flags.ts";
import type { LoadRunOptions } from "./load_run.ts";
import { runLoad } from "./run.ts";
import { countingServer } from "./server_testing.ts";

async function load(
  server: { url: string },
  scenario: string,
  flags: LoadPlanFlags,
  overrides: Partial<LoadRunOptions> = {},
) {
  const options = { target: server.url, profile: "passproof", ...overrides.connect };
  const target = await connect(options);
  return await runLoad(parseLoadPlan(scenario, flags), { ...overrides, target, connect: options })
    .finally(() => target.close());
}

const isFinish = (request: Request) => request.url.includes("/finish");

describe("runLoad", () => {
  it("counts what the server counts, on two threads that share no user", async () => {
    await using server = countingServer();
    const flags = { mix: "registration=1,login=2,usernameless=1", vus: 6, poolSize: 6, workers: 2 };
    const report = await load(server, "mix", { ...flags, iterations: 80 });
    const { registration, login, usernameless } = report.scenarios;
    assert.deepEqual([registration.ok, login.ok, usernameless.ok], [20, 40, 20]);
    assert.deepEqual([report.status, report.generator.workers], ["passed", 2]);
    assert.deepEqual(server.counts, {
      register: 26,
      login: 60,
      requests: 12 + report.requests.total,
    });
    assert.deepEqual(report.uncounted, { requests: 12, registrations: 6, logins: 0 });
    assert.equal(server.overlap, 1);
  });

  it("counts the ceremonies in flight at the end", async () => {
    await using server = countingServer();
    server.intercept = () => sleep(200);
    const report = await load(server, "registration", { vus: 3, duration: 150 });
    assert.deepEqual([report.ceremonies.ok, server.counts.register], [3, 3]);
    assert.ok(report.steps["post-response"].latencyMs.min >= 190);
  });

  it("shows a planted one-second stall in p95, and fails the threshold", async () => {
    await using server = countingServer();
    let stall: Promise<void> | undefined;
    server.intercept = () => server.counts.login >= 5 ? stall ??= sleep(1000) : undefined;
    const flags = { rate: 40, duration: 1500, poolSize: 2, threshold: ["p(95)<500"] };
    const { ceremonies, status } = await load(server, "login", flags);
    assert.equal(ceremonies.ok + ceremonies.dropped, 60);
    assert.ok(ceremonies.latencyMs.p95 > 850, `p95 was ${ceremonies.latencyMs.p95}`);
    assert.equal(status, "failed");
  });

  it("reports a server that is killed in mid-run", async () => {
    await using server = countingServer();
    server.intercept = () => void (server.counts.register === 5 && server.kill());
    const report = await load(server, "registration", { vus: 1, iterations: 9 });
    assert.deepEqual([report.status, report.ceremonies.ok, report.ceremonies.failed], [
      "failed",
      5,
      4,
    ]);
    assert.ok(report.failures.some(({ cause }) => cause === "broken (ECONNREFUSED)"));
  });

  it("takes a 200 that refuses for a failure", async () => {
    await using server = countingServer();
    let finishes = 0;
    server.intercept = (request) =>
      isFinish(request) && ++finishes % 4 === 0 ? Response.json({ verified: false }) : undefined;
    const { failures, status } = await load(server, "registration", { iterations: 8 });
    assert.equal(status, "failed");
    assert.deepEqual(failures, [{
      scenario: "registration",
      step: "post-response",
      cause: "refused (HTTP 200)",
      count: 2,
      example: '{"verified":false}',
    }]);
  });

  for (const scenario of ["registration", "login"]) {
    it(`gives up on ${scenario} with the cause when no ceremony works`, async () => {
      await using server = countingServer();
      const connect = { target: server.url, origin: "http://localhost:1" };
      const report = await load(server, scenario, { duration: 600_000 }, { connect });
      assert.equal(report.status, "error");
      assert.match(report.error!, /^No registration.* post-response: refused \(HTTP 4.*origin/);
    });
  }

  it("fails on thresholds when the server takes the pool and refuses every login", async () => {
    await using server = countingServer();
    server.intercept = ({ url }) =>
      url.includes("/login/finish") ? Response.json({ verified: false }) : undefined;
    const { status, ceremonies } = await load(server, "login", { iterations: 4, poolSize: 2 });
    assert.deepEqual([status, ceremonies.ok, ceremonies.failed], ["failed", 0, 4]);
  });

  it("fills the pool through a streak of refusals", async () => {
    await using server = countingServer();
    let refusals = 6;
    server.intercept = () =>
      server.counts.register === 1 && refusals-- > 0
        ? new Response("", { status: 400 })
        : undefined;
    const { status, uncounted } = await load(server, "login", { iterations: 2, poolSize: 2 });
    assert.deepEqual([status, uncounted.registrations], ["passed", 2]);
  });

  it("abandons conditional logins, and leaves the user's pause out of the rest", async () => {
    await using server = countingServer();
    const pauses: number[] = [];
    const flags = { vus: 8, poolSize: 8, iterations: 8, abandon: 75, autofillDelay: 300 };
    const { ceremonies, steps } = await load(server, "conditional", flags, {
      onBatch: (batch) => pauses.push(...batch.records.map((record) => record.pauseMs)),
    });
    assert.deepEqual([ceremonies.ok, ceremonies.abandoned, server.counts.login], [2, 6, 2]);
    assert.deepEqual(Object.values(steps).map((step) => step.ok), [8, 2, 2]);
    assert.ok(steps.ceremony.latencyMs.min < Math.max(...pauses));
  });

  it("follows a server that offers only RS256, and says when it lacks what was asked", async () => {
    await using server = countingServer({ algorithms: [-257] });
    assert.equal((await load(server, "login", { iterations: 4, poolSize: 2 })).ceremonies.ok, 4);
    const { error } = await load(server, "registration", { iterations: 1, algorithm: "es256" });
    assert.match(error!, /offers RS256, not ES256/);
  });

  it("reports what has run when it is interrupted, though a reply never comes", async () => {
    await using server = countingServer();
    const interrupt = new AbortController();
    const released = Promise.withResolvers<void>();
    server.intercept = () =>
      server.counts.register < 3 ? undefined : (interrupt.abort(), released.promise);
    const flags = { vus: 1, duration: 600_000 };
    const report = await load(server, "registration", flags, { signal: interrupt.signal });
    released.resolve();
    assert.deepEqual([report.status, report.ceremonies.ok], ["interrupted", 3]);
  });
});
