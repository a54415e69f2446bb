import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { toBase64url } from "../bytes.ts";
import { NEAR_MISSES, swapCase } from "./near_miss.ts";

describe("a near miss", () => {
  it("is never the right value, nor empty, and leaves the right value alone", async () => {
    await fc.assert(
      fc.property(fc.uint8Array({ minLength: 1, maxLength: 8 }), (bytes) => {
        const before = bytes.slice();
        for (const { id, change } of NEAR_MISSES) {
          assert.notDeepEqual(change(bytes), before, id);
          assert.ok(change(bytes).length > 0, id);
        }
        assert.deepEqual(bytes, before);
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  it("in case equals the right text when case is ignored", () => {
    const bytes = Uint8Array.from({ length: 32 }, (_, i) => i * 37);
    assert.equal(toBase64url(swapCase(bytes)).toLowerCase(), toBase64url(bytes).toLowerCase());
  });
});
