import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Throttled, Undecided } from "../context/undecided.ts";
import { StepError } from "../target/target.ts";
import { exchange } from "./judge_testing.ts";
import {
  confirmInIsolation,
  doubtOf,
  mayBeOverload,
  needsRetryAlone,
  withRetries,
} from "./retry.ts";

describe("withRetries", () => {
  // The doubt that each try would leave, and how many tries are made.
  const rows = [
    [[undefined], 1],
    [["undecided", undefined], 2],
    [["undecided", "undecided", undefined], 2],
    [["no-reply", "no-reply", undefined], 2],
    [["throttled", "throttled", undefined], 3],
    [["throttled", "throttled", "throttled", "throttled", undefined], 4],
    [["undecided", "throttled", undefined], 3],
    [["throttled", "undecided", undefined], 2],
  ];
  for (const [doubts, tries] of rows) {
    it(`makes ${tries} of the tries ${doubts.map((doubt) => doubt ?? "final")}`, async () => {
      const seen = [];
      const result = await withRetries((isRetry) =>
        Promise.resolve({ result: seen.push(isRetry), doubt: doubts[seen.length - 1] })
      );
      assert.equal(result, tries);
      assert.deepEqual(seen, [false, ...Array(tries - 1).fill(true)]);
    });
  }

  it("does not retry once the run is interrupted", async () => {
    let tries = 0;
    const tryOnce = () => Promise.resolve({ result: ++tries, doubt: "throttled" });
    assert.equal(await withRetries(tryOnce, AbortSignal.abort()), 1);
  });
});

describe("doubtOf", () => {
  it("tells throttling, of the credential or of an earlier step, from any other error", () => {
    const step = (kind) => new StepError("Why", "get-options", kind);
    for (const error of [new Throttled("Why"), step("throttled")]) {
      assert.equal(doubtOf(error), "throttled");
    }
    for (const error of [new Undecided("Why"), step("refused"), { kind: "throttled" }, null]) {
      assert.equal(doubtOf(error), "undecided");
    }
  });
});

describe("confirmInIsolation", () => {
  it("ends a try that is not isolated, and only that, as undecided", () => {
    const exchanges = [exchange("post")];
    const confirm = (isolated) => () => confirmInIsolation({ isolated }, exchanges);
    assert.throws(confirm(false), Undecided);
    assert.throws(confirm(false), { message: /only once/, exchanges });
    assert.doesNotThrow(confirm(true));
  });
});

describe("a check that ran beside others", () => {
  // The result, then whether it is retried alone if the others were decided, and if one was not.
  const rows = [
    ["error", "origin", true, true],
    ["warn", "stay-up", false, true],
    ["fail", "stay-up", false, true],
    ["pass", "stay-up", false, false],
    ["fail", "origin", false, false],
    ["pass", "origin", false, false],
    ["skip", "origin", false, false],
  ];
  for (const [status, cause, ifDecided, ifUndecided] of rows) {
    it(`with ${status} for ${cause} is retried alone: ${ifDecided}, ${ifUndecided}`, () => {
      assert.equal(needsRetryAlone({ status, cause }, false), ifDecided);
      assert.equal(needsRetryAlone({ status, cause }, true), ifUndecided);
      assert.equal(mayBeOverload({ status, cause }), ifUndecided);
    });
  }
});
