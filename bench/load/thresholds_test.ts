import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { batchOf, recordOf, statsOf } from "./stats_testing.ts";
import { evaluateThresholds, parseThresholds, requireScenariosInMix } from "./thresholds.ts";

const failure = { step: "post-response", cause: "refused (HTTP 400)", detail: "" } as const;
// 1 to 100 ms, from two workers; the two slowest fail.
const records = Array.from(
  { length: 100 },
  (_, i) => recordOf(i + 1, 0, i < 98 ? {} : { failure }),
);
const stats = statsOf(batchOf(records.slice(0, 30)), batchOf(records.slice(30), { dropped: 25 }));

describe("thresholds", () => {
  for (
    const [expression, value, passed] of [
      ["p(95)<1000", 95, true],
      [" p(95) < 90 ", 95, false],
      ["p99.9<=0.1s", 100, true],
      ["avg<50ms", 50.5, false],
      ["med>=50", 50, true],
      ["min==1", 1, true],
      ["max<100", 100, false],
      ["failed<1%", 2, false],
      ["failed<3", 2, true],
      ["dropped<=20%", 20, true],
      ["count>97", 98, true],
      ["rate>50/s", 49, false],
      ["post-response:p(90)<46", 45, true],
      ["p(90){step:get-options}<45", 45, false],
      ["get-options:failed<1%", 0, true],
      ["login:max<101", 100, true],
      ["registration:p(95)<1000", null, false],
    ] as const
  ) {
    it(`evaluates ${expression}`, () => {
      const [result] = evaluateThresholds(parseThresholds([expression], false), stats);
      assert.equal(result.passed, passed);
      assert.equal(
        result.value === null ? null : +result.value.toFixed(value === 50.5 ? 1 : 0),
        value,
      );
    });
  }

  it("adds limits on failures and drops unless they are given", () => {
    const listed = (given: string[], open: boolean) =>
      parseThresholds(given, open).map((threshold) => threshold.expression);
    assert.deepEqual(listed([], false), ["failed<1%"]);
    assert.deepEqual(listed(["avg<5,failed<9%"], true), ["avg<5", "failed<9%", "dropped<1%"]);
    assert.deepEqual(listed(["ceremony:failed<1"], false), ["ceremony:failed<1", "failed<1%"]);
  });

  it("refuses a threshold on a scenario that is not run", () => {
    const thresholds = parseThresholds(["ceremony:avg<5", "login:avg<5"], false);
    requireScenariosInMix({ login: 1 }, thresholds);
    assert.throws(
      () => requireScenariosInMix({ registration: 1 }, thresholds),
      /"login:avg<5" names/,
    );
  });

  it("fails a run in which nothing happened", () => {
    const results = evaluateThresholds(parseThresholds(["p(95)<1000"], false), statsOf());
    assert.deepEqual(results.map((result) => result.passed), [false, false]);
  });

  for (
    const [expression, message] of [
      ["p(95)", /write it as/],
      ["p(101)<5", /p\(0\) to p\(100\)/],
      ["faild<1%", /Did you mean "failed"/],
      ["get-option:avg<5", /Did you mean "get-options"/],
      ["failed<0.01", /write 1%/],
      ["rate<0.01", /write failed<1%/],
      ["p(95)<5%", /not measured in %/],
      ["constructor<5", /is not one of/],
    ] as const
  ) {
    it(`refuses ${expression}`, () =>
      assert.throws(() => parseThresholds([expression], false), message));
  }
});
