import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { withRetries } from "./retries.ts";

describe("withRetries", () => {
  // The doubt that each try would leave, and how many tries are made.
  const rows = [
    [[undefined], 1],
    [["undecided", undefined], 2],
    [["undecided", "undecided", undefined], 2],
    [["unconfirmed", "unconfirmed", undefined], 2],
    [[...Array(3).fill("undecided-after-server-error"), undefined], 3],
    [["throttled", "throttled", undefined], 3],
    [["throttled", "throttled", "throttled", "throttled", undefined], 4],
    [["throttled", "undecided", "unconfirmed", undefined], 4],
    [["undecided", "throttled", "undecided", undefined], 3],
  ];
  for (const [doubts, tries] of rows) {
    it(`makes ${tries} of the tries ${doubts.map((doubt) => doubt ?? "final")}`, async () => {
      const seen = [];
      const result = await withRetries((earlier) =>
        Promise.resolve({ result: seen.push(earlier), doubt: doubts[seen.length - 1] })
      );
      assert.equal(result, tries);
      assert.deepEqual(seen, Array.from({ length: tries }, (_, n) => doubts.slice(0, n)));
    });
  }

  it("does not retry once the run is interrupted", async () => {
    let tries = 0;
    const tryOnce = () => Promise.resolve({ result: ++tries, doubt: "throttled" });
    assert.equal(await withRetries(tryOnce, AbortSignal.abort()), 1);
  });
});
