import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { matches, select } from "./select.ts";

const items = ["login/origin/a", "login/origin/b", "login/type/a", "register/origin/a"].map((
  id,
) => ({ id }));
const ids = (filter) => select(items, filter, "check").map(({ id }) => id);

describe("select", () => {
  it("takes a prefix, a glob, or a list of them", () => {
    assert.deepEqual(ids({ only: ["login/origin"] }), ["login/origin/a", "login/origin/b"]);
    assert.deepEqual(ids({ only: ["*/type"] }), ["login/type/a"]);
    assert.deepEqual(ids({ only: ["*/origin/a"] }), ["login/origin/a", "register/origin/a"]);
    assert.deepEqual(ids({ only: ["register/, login/type/*"] }), [
      "login/type/a",
      "register/origin/a",
    ]);
    assert.deepEqual(ids({ only: ["login/**"], skip: ["*a"] }), ["login/origin/b"]);
  });

  it("refuses a pattern that matches nothing, with a suggestion", () => {
    assert.throws(() => ids({ only: ["login/orgin/*"] }), /Did you mean "login\/origin\/\*"/);
    assert.throws(() => ids({ skip: ["login/orig"] }), /--skip "login\/orig" matches no check/);
    assert.throws(() => ids({ skip: ["*"] }), /leaves no check/);
  });

  it("matches globs as a regular expression would", async () => {
    const text = (...letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
    await fc.assert(
      fc.property(text("a", "b", "*"), text("a", "b"), (pattern, id) => {
        assert.equal(
          matches(pattern, id),
          new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(id),
        );
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});
