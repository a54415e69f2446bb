import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { ForAnotherFlow, Skip, Undecided, Untested } from "../context/undecided.ts";
import { worstAmong, worstOf } from "./cases.ts";
import { met, violated } from "./conclusion.ts";
import { scriptedContext } from "./judge_testing.ts";

const FAIL = violated("A fail");
const WARN = { ...violated("A warn"), requirement: "counter" };
const PASS = met("A pass");
const textOf = (result) => result.message ?? result.detail;

describe("the worst of several cases", () => {
  const worstFirst = [
    { ...violated("A takeover"), requirement: "signature" },
    FAIL,
    new Undecided("An error"),
    WARN,
    new Untested("Untested"),
    PASS,
    new Skip("A skip"),
    new ForAnotherFlow("For another flow"),
  ];

  it("is the same in whichever order they ran", () => {
    for (const [i, worse] of worstFirst.entries()) {
      for (const better of worstFirst.slice(i + 1)) {
        for (const results of [[worse, better], [better, worse]]) {
          assert.equal(textOf(worstAmong("origin", results)), textOf(worse));
        }
      }
    }
  });

  it("names each case that could not be made, once", () => {
    const skips = [new Skip("One"), new Skip("Two"), new Skip("One"), new ForAnotherFlow("Three")];
    assert.deepEqual(worstAmong("origin", [PASS, ...skips]).casesNotMade, ["One", "Two"]);
    assert.equal(worstAmong("origin", [PASS, PASS]).casesNotMade, undefined);
  });

  it("is sought past a warn and a skip, but not past a fail", async () => {
    const ran = [];
    const cases = [WARN, new Skip("A skip"), FAIL, PASS].map((result) => () => {
      ran.push(textOf(result));
      return result instanceof Error ? Promise.reject(result) : Promise.resolve(result);
    });
    assert.equal((await worstOf(scriptedContext(), "origin", cases)).detail, "A fail");
    assert.deepEqual(ran, ["A warn", "A skip", "A fail"]);
  });

  it("is a skip, and no pass, where there are none", async () => {
    await assert.rejects(worstOf(scriptedContext(), "origin", []), Skip);
  });
});
