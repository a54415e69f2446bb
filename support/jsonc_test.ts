import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { parseJsonc } from "./jsonc.ts";
import { UsageError } from "./usage_error.ts";

describe("parseJsonc", () => {
  it("takes comments and trailing commas, and locates members", () => {
    const document = parseJsonc('// one\r\n{\r\n  "a": [1, /* two */ { "b": 2, },],\r\n}', "f");
    assert.deepEqual(document.value, { a: [1, { b: 2 }] });
    assert.deepEqual(document.comments, ["// one", "/* two */"]);
    assert.equal(document.locate(["a", 1, "b"]), "f:3:24");
    assert.equal(document.locate(["a", "absent"]), "f:3:3");
  });

  it("names the place and the cause of a fault", () => {
    assert.throws(() => parseJsonc('{\n"a": 1\n"b": 2}', "f"), /f:3:1: expected a comma/);
    assert.throws(() => parseJsonc('{"a": 1, "a": 2}', "f"), /f:1:10: "a" is given twice/);
    assert.throws(() => parseJsonc("{“a”: 1}", "f"), /straight double quotes/);
    assert.throws(() => parseJsonc("[".repeat(1e6), "f"), /limit of 64/);
    assert.throws(() => parseJsonc(" \n", "f"), /empty/);
  });

  it("keeps __proto__ as a member", () => {
    const { value } = parseJsonc('{"__proto__": {"x": 1}}', "f");
    assert.deepEqual(Object.keys(value!), ["__proto__"]);
  });

  it("agrees with JSON.parse, and refuses damage with a usage error", () => {
    const damage = fc.constantFrom("", "/*", '"', "}", ",", "\\", "\0");
    fc.assert(
      fc.property(fc.json(), fc.nat(40), damage, (text, at, piece) => {
        assert.deepEqual(parseJsonc(text, "f").value, JSON.parse(text));
        try {
          parseJsonc(text.slice(0, at) + piece + text.slice(at + 1), "f");
        } catch (error) {
          assert.ok(error instanceof UsageError);
        }
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});
