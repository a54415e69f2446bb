import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { defineLazily } from "./lazy.ts";

describe("defineLazily", () => {
  it("makes the value once, when it is first read or written out", () => {
    let calls = 0;
    const target = { value: 0 };
    defineLazily(target, "value", () => ++calls);
    assert.equal(calls, 0);
    assert.deepEqual([JSON.stringify(target), target.value, calls], ['{"value":1}', 1, 1]);
  });

  it("never makes a value that was set first", () => {
    const target = { value: 0 };
    defineLazily(target, "value", () => assert.fail("made"));
    target.value = 7;
    assert.deepEqual({ ...target }, { value: 7 });
  });
});
