import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Skip, Throttled, Undecided } from "../context/undecided.ts";
import { RawBody, StepError } from "../target/target.ts";
import { met, violated } from "./conclusion.ts";
import { exchange } from "./judge_testing.ts";
import { verdictOf, verdictOfError } from "./verdict.ts";

const REQUIREMENT_OF = { must: "origin", should: "counter", may: "options-policy" };

describe("verdictOf", () => {
  // The level, then the status when met, when violated, and when violated under --strict.
  const rows = [
    ["must", "pass", "fail", "fail"],
    ["should", "pass", "warn", "fail"],
    ["may", "note", "note", "note"],
  ];
  for (const [level, ifMet, ifViolated, ifStrict] of rows) {
    const grade = (declared, more) =>
      [[met, false], [met, true], [violated, false], [violated, true]].map(([conclude, strict]) => {
        const { requirement, level, status } = verdictOf(
          declared,
          { ...conclude("Why"), ...more },
          strict,
        );
        return [requirement, level, status];
      });
    const expected = (requirement) =>
      [ifMet, ifMet, ifViolated, ifStrict].map((status) => [requirement, level, status]);
    const own = REQUIREMENT_OF[level];

    it(`gives ${ifMet}, ${ifViolated} or ${ifStrict} for the level ${level}`, () => {
      assert.deepEqual(grade(own), expected(own));
    });

    for (const declared of Object.values(REQUIREMENT_OF).filter((name) => name !== own)) {
      it(`prefers the conclusion's own level, ${level}, to that of ${declared}`, () => {
        assert.deepEqual(grade(declared, { level }), expected(declared));
      });

      it(`prefers the conclusion's own requirement, ${own}, to ${declared}`, () => {
        assert.deepEqual(grade(declared, { requirement: own }), expected(own));
      });
    }
  }

  const shown = { sent: "X", credential: { id: "a" }, exchanges: [exchange("post")] };

  it("keeps what was sent and the exchanges for a fail or a warn", () => {
    const conclusion = { ...shown, ...violated("Why", undefined, exchange("post")) };
    for (const [level, status] of [["must", "fail"], ["should", "warn"]]) {
      const requirement = REQUIREMENT_OF[level];
      assert.deepEqual(
        verdictOf(requirement, conclusion, false),
        { requirement, level, status, detail: "Why", ...shown },
      );
    }
  });

  it("leaves them out of a pass or a note", () => {
    for (const [level, status] of [["must", "pass"], ["may", "note"]]) {
      const requirement = REQUIREMENT_OF[level];
      assert.deepEqual(
        verdictOf(requirement, { ...shown, ...met("Why") }, false),
        { requirement, level, status, detail: "Why" },
      );
    }
  });

  it("leaves out a credential that is absent, a raw body, or 64 KB of JSON or more", () => {
    const isKept = (credential) =>
      "credential" in verdictOf("origin", { ...violated("Why"), credential }, false);
    const ofLength = (length) => "a".repeat(length - '""'.length);
    assert.deepEqual([null, ofLength(65_535)].map(isKept), [true, true]);
    assert.deepEqual([undefined, new RawBody("[]"), ofLength(65_536)].filter(isKept), []);
  });
});

describe("verdictOfError", () => {
  const exchanges = [exchange("post")];
  const rows = [
    ["a Skip", new Skip("Why"), { status: "skip" }],
    ["an Undecided", new Undecided("Why", exchanges), { status: "error", exchanges }],
    ["an Undecided with no exchange", new Undecided("Why"), { status: "error" }],
    ["a Throttled", new Throttled("Why", exchanges), { status: "error", exchanges }],
    ["a StepError", new StepError("Why", "set-up", "refused", exchanges[0]), {
      status: "error",
      exchanges,
    }],
    ["a bug in a check", new TypeError("Why"), { status: "error" }],
    ["a thrown string", "Why", { status: "error" }],
  ];
  for (const [what, error, expected] of rows) {
    it(`gives ${expected.status} for ${what}`, () => {
      assert.deepEqual(
        verdictOfError("counter", error),
        { requirement: "counter", level: "should", detail: "Why", ...expected },
      );
    });
  }
});
