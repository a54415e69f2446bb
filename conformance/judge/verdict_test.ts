import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { missingField, Skip, Throttled, Undecided } from "../context/undecided.ts";
import { REQUIREMENTS } from "../requirements/mod.ts";
import { RawBody, StepError } from "../target/target.ts";
import { met, violated } from "./conclusion.ts";
import { exchange } from "./judge_testing.ts";
import { verdictOf, verdictOfError } from "./verdict.ts";

const REQUIREMENT_OF = { must: "origin", should: "counter", may: "options-policy" };

describe("verdictOf", () => {
  // The status when met, when violated, and when violated under --strict.
  const statuses = (declared, more = {}) =>
    [[met, true], [violated, false], [violated, true]].map(([conclude, strict]) =>
      verdictOf(declared, { ...conclude("Why"), ...more }, strict).status
    ).join(" ");

  const rows = [
    ["a must with a consequence", "origin", "must", "pass fail fail"],
    ["a must without one", "backup-flags", "must", "pass warn fail"],
    ["a should with a consequence", "open-enrolment", "should", "pass fail fail"],
    ["a should without one", "counter", "should", "pass warn fail"],
    ["a may", "options-policy", "may", "note note note"],
  ];
  for (const [what, requirement, level, expected] of rows) {
    it(`gives ${expected} for ${what}, whether the check or its conclusion names it`, () => {
      assert.equal(statuses(requirement), expected);
      assert.equal(statuses("signature", { requirement }), expected);
      const verdict = verdictOf("signature", { ...violated("Why"), requirement }, false);
      assert.deepEqual([verdict.requirement, verdict.level], [requirement, level]);
    });
  }

  it("gives a note where the conclusion's own level is may", () => {
    assert.equal(statuses("open-enrolment", { level: "may" }), "note note note");
  });

  it("makes a harmless violation a warning that keeps its level and gives the reason", () => {
    const harmless = "Nobody gains.";
    assert.equal(statuses("origin", { harmless }), "pass warn fail");
    for (const text of ["Accepted v1.2", "Accepted v1.2."]) {
      const verdict = verdictOf("origin", { ...violated(text), harmless }, false);
      const { level, severity, consequence, detail } = { ...REQUIREMENTS.origin, ...verdict };
      assert.deepEqual(
        [level, severity, consequence, detail],
        ["must", 1, undefined, "Accepted v1.2. Nobody gains."],
      );
    }
    assert.equal(verdictOf("origin", { ...met("Why"), harmless }, false).detail, "Why");
  });

  it("keeps the answer, and names the cases that were not made", () => {
    const more = { answer: "refused", casesNotMade: ["One", "Two"] };
    const { detail, answer, casesNotMade } = verdictOf("origin", { ...met("Why"), ...more }, false);
    assert.deepEqual({ detail, answer, casesNotMade }, {
      detail: "Why. Not tried: One; Two",
      ...more,
    });
  });

  it("makes a violation that awaits a declaration a warning of full severity", () => {
    const verdict = verdictOf("origin", { ...violated("Why"), declaration: "Declare" }, false);
    const { status, detail, declaration, severity, consequence } = {
      ...REQUIREMENTS.origin,
      ...verdict,
    };
    assert.deepEqual(
      [status, detail, declaration, severity, consequence],
      ["warn", "Why. Declare", "Declare", REQUIREMENTS.origin.severity, undefined],
    );
  });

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
    ["a Skip that the user can end", new Skip("Why", { change: "Do" }), {
      status: "skip",
      detail: "Why. Do",
      reason: "Why",
      change: "Do",
    }],
    ["an Undecided", new Undecided("Why", exchanges), { status: "error", exchanges }],
    ["an Undecided with no exchange", new Undecided("Why"), { status: "error" }],
    ["a Throttled", new Throttled("Why", exchanges), { status: "error", exchanges }],
    ["a StepError", new StepError("Why", "set-up", "refused", exchanges[0]), {
      status: "error",
      exchanges,
    }],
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

it("a bug in a check is an error that Passproof takes the blame for", () => {
  const { status, ownFault, detail } = verdictOfError("counter", new TypeError("Why"));
  assert.deepEqual([status, ownFault], ["error", true]);
  assert.match(detail, /a fault of its own.*TypeError: Why \(verdict_test\.ts:\d+\)$/);
});

it("such an error gives the first line and file of its stack, if it has one", () => {
  const detailOf = (stack) =>
    verdictOfError("counter", Object.assign(new TypeError("Why"), { stack })).detail;
  assert.match(detailOf("at 10:20:30 it broke\n    at file:///a/b.ts:7:31\n"), /Why \(b\.ts:7\)$/);
  assert.match(detailOf(undefined), /TypeError: Why$/);
});

it("a skip names the field that the profile lacks, if that is its reason", () => {
  assert.equal(verdictOfError("origin", missingField("signOut")).missingField, "signOut");
  assert.ok(!("missingField" in verdictOfError("origin", new Skip("Not offered"))));
});
