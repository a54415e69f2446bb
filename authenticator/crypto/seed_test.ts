import assert from "node:assert/strict";
import { hkdfSync } from "node:crypto";
import { describe, it } from "node:test";
import { utf8 } from "../bytes.ts";
import { derive, randomBytes, seedBytes } from "./seed.ts";

describe("seedBytes and derive", () => {
  it("are HKDF-SHA-256 with the salt 'passproof'", () => {
    for (
      const label of [
        "",
        "a",
        "é😀",
        "x".repeat(22),
        "x".repeat(23),
        "x".repeat(992),
        "x".repeat(993),
      ]
    ) {
      for (const length of [1, 31, 32, 33, 64, 1055, 8160]) {
        const expected = new Uint8Array(hkdfSync("sha256", "alice", "passproof", label, length));
        assert.deepEqual(derive(seedBytes("alice"), label, length), expected);
      }
    }
  });

  it("take a number, its text and its bytes as one seed", () => {
    assert.deepEqual(seedBytes(42), seedBytes("42"));
    assert.deepEqual(seedBytes(utf8("42")), seedBytes("42"));
  });

  it("refuse what has no one meaning", () => {
    for (const seed of [NaN, null, {}, true, new Uint16Array(1)]) {
      assert.throws(() => seedBytes(seed), /Cannot use the seed/);
    }
    for (const length of [-1, 0.5, 8161]) {
      assert.throws(() => derive(seedBytes(1), "", length), RangeError);
    }
  });
});

describe("randomBytes", () => {
  it("fills more than getRandomValues takes at once", () => {
    assert.ok(randomBytes(70000).subarray(-32).some(Boolean));
  });
});
