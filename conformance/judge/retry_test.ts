import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Throttled, Unconfirmed, Undecided } from "../context/undecided.ts";
import { StepError } from "../target/target.ts";
import { exchange } from "./judge_testing.ts";
import { confirmInIsolation, doubtOf, mayBeOverload, needsRetryAlone } from "./retry.ts";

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

  it("tells a server error in any exchange, and a result that awaits confirmation", () => {
    const after = (...exchanges) => doubtOf(new Undecided("Why", exchanges));
    assert.equal(
      after(exchange("post"), exchange("next", { status: 500 })),
      "undecided-after-server-error",
    );
    assert.equal(after(exchange("post", { replied: false })), "undecided-after-server-error");
    assert.equal(
      after({ ...exchange("post", { replied: false }), failureCode: "timeout" }),
      "undecided",
    );
    assert.equal(doubtOf(new Unconfirmed([exchange("post", { status: 500 })])), "unconfirmed");
  });
});

describe("confirmInIsolation", () => {
  it("ends the first try that gets this far, even an isolated one, and not the second", () => {
    const exchanges = [exchange("post")];
    const confirm = (seenBefore) => () =>
      confirmInIsolation({ isolated: true, seenBefore }, exchanges);
    assert.throws(confirm(false), Unconfirmed);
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
