import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { ForAnotherFlow, Skip, Undecided, Untested } from "../context/undecided.ts";
import { worstAmong, worstOf } from "./cases.ts";
import { met, violated } from "./conclusion.ts";
import { exchange, scriptedContext } from "./judge_testing.ts";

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
    { ...violated("A harmless one"), harmless: "Why" },
    new Untested("Untested"),
    { ...met("A note"), level: "may" },
    PASS,
    new Skip("A skip after a reply", { exchanges: [exchange("post")] }),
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

  it("is the skip that names a field, and the first of several passes", () => {
    const skips = [new Skip("Plain"), new Skip("Named", { field: "signOut" })];
    assert.equal(textOf(worstAmong("origin", skips)), "Named");
    const passes = [PASS, { ...met("Another"), requirement: "signature" }];
    assert.equal(textOf(worstAmong("origin", passes)), "A pass");
  });

  it("spoils a case's accounts after a violation, and not after a skip", async () => {
    const spoils = async (run) => {
      const context = scriptedContext();
      await worstOf(context, "origin", [run, () => Promise.resolve(PASS)]);
      return context.calls.includes("spoil users");
    };
    assert.equal(await spoils(() => Promise.resolve(WARN)), true);
    assert.equal(await spoils(() => Promise.reject(new Skip("Why"))), false);
  });

  it("is a skip, and no pass, where none could be made", async () => {
    await assert.rejects(worstOf(scriptedContext(), "origin", []), /no way to make any/);
    const skipped = () => Promise.reject(new Skip("Why"));
    await assert.rejects(worstOf(scriptedContext(), "origin", [skipped]), Skip);
  });
});
