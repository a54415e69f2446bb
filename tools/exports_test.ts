import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { EXPORTS } from "./exports_testing.ts";
import manifest from "../deno.json" with { type: "json" };

describe("the run-time exports", () => {
  it("are listed for every entry point", () => {
    const entries = Object.keys(manifest.imports).filter((name) => /^passproof\b/.test(name));
    assert.deepEqual(Object.keys(EXPORTS), entries);
  });

  for (const [entry, names] of Object.entries(EXPORTS)) {
    it(`of ${entry} are the listed ones`, async () => {
      assert.deepEqual(Object.keys(await import(entry)), names);
    });
  }
});
