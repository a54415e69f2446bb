import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { MAX_START_DELAY_MS, runLoop } from "./loops.ts";
import { arrivalTime, type Shape } from "./shape.ts";

function steady(loop: Shape["loop"], level: number, durationMs: number, more = {}): Shape {
  const stages = [{ durationMs, target: level }];
  return { loop, from: level, stages, maxInFlight: 1000, thinkMs: 0, ...more };
}

/** Runs a shape in virtual time, against a server that answers at `answerAt(start)`. */
async function simulate(
  shape: Shape,
  answerAt: (startMs: number) => number,
  { workers = 1, stopAt = Infinity, succeeds = true } = {},
) {
  let now = 0;
  const timers: { at: number; wake(): void }[] = [];
  const sleep = (ms: number) =>
    new Promise<void>((wake) => timers.push({ at: now + Math.max(ms, 0.001), wake }));
  const seen = { done: [] as { due: number; start: number; end: number }[], dropped: 0, peak: 0 };
  let inFlight = 0;
  const work = {
    async run(due: number) {
      const start = now;
      seen.peak = Math.max(seen.peak, ++inFlight);
      await sleep(answerAt(start) - start);
      inFlight--;
      seen.done.push({ due, start, end: now });
      return succeeds;
    },
    drop: () => void seen.dropped++,
    stopped: () => now >= stopAt,
  };
  let running = workers;
  for (let index = 0; index < workers; index++) {
    runLoop(shape, { index, count: workers }, work, { now: () => now, sleep }).then(() =>
      running--
    );
  }
  while (true) {
    for (let turn = 0; turn < 20; turn++) await null;
    if (!running) break;
    const next = timers.sort((a, b) => a.at - b.at).shift()!;
    now = next.at;
    next.wake();
  }
  return { ...seen, endedAt: now };
}

describe("arrivalTime", () => {
  it("spaces a steady rate evenly, and ends with the stages", () => {
    const shape = steady("open", 4, 1000);
    assert.deepEqual([0, 1, 3, 4].map((n) => arrivalTime(shape, n)), [0, 250, 750, Infinity]);
  });

  it("follows ramps up and down, and skips a stage at rest", () => {
    const stages = [100, 0, 0, 100].map((target) => ({ durationMs: 2000, target }));
    const shape = { ...steady("open", 0, 1), stages };
    const times = [0, 25, 100, 175, 225, 300].map((n) => arrivalTime(shape, n));
    assert.deepEqual(times, [0, 1000, 2000, 3000, 7000, Infinity]);
  });
});

describe("either loop", () => {
  for (const loop of ["open", "closed"] as const) {
    it(`ends with its last ceremony when it is ${loop}, so that rates are exact`, async () => {
      const shape = steady(loop, 10, 60_000, { iterations: 12, thinkMs: 200 });
      const { done, endedAt } = await simulate(shape, (at) => at + 7);
      assert.equal(endedAt, done[11].end);
    });
  }

  it("ends on time when nothing is in flight", async () => {
    assert.equal((await simulate(steady("open", 30, 1000), (at) => at + 7)).endedAt, 1000);
  });
});

describe("an open loop", () => {
  const stallAt2s = (start: number) => (start >= 2000 && start < 3000 ? 3000 : start) + 1;

  for (const maxInFlight of [1000, 1]) {
    it(`shows a one-second stall in p95 with ${maxInFlight} in flight`, async () => {
      const run = await simulate(steady("open", 100, 5000, { maxInFlight }), stallAt2s);
      const latencies = run.done.map(({ due, end }) => end - due).sort((a, b) => a - b);
      assert.deepEqual([latencies.length, run.dropped], [500, 0]);
      assert.ok(latencies[475] > 700 && latencies[475] < 800, `p95 was ${latencies[475]}`);
    });
  }

  it("drops the arrivals that find no user in time, and accounts for all", async () => {
    const run = await simulate(steady("open", 100, 5000, { maxInFlight: 2 }), (at) => at + 100);
    assert.equal(run.peak, 2);
    assert.equal(run.done.length + run.dropped, 500);
    assert.ok(run.dropped > 300);
    assert.ok(run.done.every(({ due, start }) => start - due <= MAX_START_DELAY_MS));
  });

  it("gives each arrival to one worker", async () => {
    const run = await simulate(steady("open", 10, 1000), (at) => at + 1, { workers: 3 });
    assert.deepEqual(run.done.map(({ due }) => due / 100), [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
  });

  it("finishes what is in flight when it is stopped", async () => {
    const run = await simulate(steady("open", 10, 9000), (at) => at + 500, { stopAt: 950 });
    assert.equal(run.done.length, 10);
    assert.ok(run.endedAt >= 1400 && run.endedAt < 1500);
  });
});

describe("a closed loop", () => {
  it("finishes the ceremonies that are in flight at the end", async () => {
    const run = await simulate(steady("closed", 3, 1000), (at) => at + 400, { workers: 2 });
    assert.deepEqual([run.done.length, run.peak, Math.round(run.endedAt)], [9, 3, 1200]);
  });

  it("thinks between ceremonies", async () => {
    const run = await simulate(steady("closed", 10, 10_000, { thinkMs: 90 }), (at) => at + 10);
    assert.ok(Math.abs(run.done.length - 1000) < 60, `${run.done.length} ceremonies`);
  });

  it("ramps users up and down", async () => {
    const stages = [{ durationMs: 1000, target: 10 }, { durationMs: 1000, target: 0 }];
    const run = await simulate({ ...steady("closed", 0, 1), stages }, (at) => at + 20);
    const at = (ms: number) => run.done.filter(({ start, end }) => start <= ms && ms < end).length;
    assert.deepEqual([275, 975, 1775].map(at), [3, 10, 3]);
  });

  it("stops at a number of iterations", async () => {
    const shape = steady("closed", 4, 60_000, { iterations: 11 });
    assert.equal((await simulate(shape, (at) => at + 5, { workers: 2 })).done.length, 11);
  });

  it("does not spin on a server that fails at once", async () => {
    const run = await simulate(steady("closed", 1, 1000), (at) => at, { succeeds: false });
    assert.equal(run.done.length, 10);
  });
});
