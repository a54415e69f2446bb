import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { findCapacity, hasGrowingQueue } from "./capacity.ts";
import type { Trial } from "./report/report.ts";
import { batchOf, recordOf, statsOf } from "./stats_testing.ts";

const SEARCH = { startRate: 20, maxRate: 50_000, trialMs: 5000 };

function search(passes: (rate: number, seconds: number) => boolean): Promise<number> {
  let trials = 0;
  return findCapacity(SEARCH, (rate, ms) => {
    assert.ok(++trials < 40);
    return Promise.resolve({ passed: passes(rate, ms / 1000) } as Trial);
  });
}

describe("findCapacity", () => {
  for (const limit of [1, 7, 20, 100, 333, 12_345]) {
    it(`finds a limit of ${limit} within 10%, with or without a second's burst`, async () => {
      for (const burst of [0, limit]) {
        const found = await search((rate, seconds) => rate * seconds <= limit * seconds + burst);
        assert.ok(Math.abs(found / limit - 1) <= 0.1, `found ${found} with a burst of ${burst}`);
      }
    });
  }

  it("is not misled by a chance failure in any one trial", async () => {
    for (let unlucky = 1; unlucky <= 12; unlucky++) {
      let trials = 0;
      const found = await search((rate) => ++trials !== unlucky && rate <= 333);
      assert.ok(Math.abs(found / 333 - 1) <= 0.1, `found ${found} after trial ${unlucky} failed`);
    }
  });

  it("stops at the highest rate allowed", async () =>
    assert.equal(await search(() => true), 50_000));

  it("gives 0 when no rate passes", async () => assert.equal(await search(() => false), 0));
});

describe("hasGrowingQueue", () => {
  const behind = (latency: (dueMs: number) => number) => {
    const records = Array.from({ length: 200 }, (_, i) => recordOf(latency(i * 10), i * 10));
    return hasGrowingQueue(statsOf(batchOf(records)), 2000);
  };

  it("sees a queue that is offered 8% too much", () => assert.ok(behind((due) => 5 + 0.08 * due)));

  it("passes a slow but steady server, and one brief stall", () => {
    assert.ok(!behind(() => 300));
    assert.ok(!behind((due) => due > 1500 && due < 1800 ? 1805 - due : 5));
  });
});
