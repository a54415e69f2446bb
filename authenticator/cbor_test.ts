import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { encodeCbor, encodeCborUnsorted } from "./cbor.ts";
import { decodeCbor } from "./cbor_testing.ts";

const hex = (value) => encodeCbor(value).toHex();

describe("encodeCbor", () => {
  it("writes the shortest heads, and no tags", () => {
    assert.deepEqual(
      [23, 24, 256, 65536, 2 ** 32 - 1, -24, -25, -257, -65535].map(hex),
      ["17", "1818", "190100", "1a00010000", "1affffffff", "37", "3818", "390100", "39fffe"],
    );
    for (
      const [length, head] of [[0, 0], [23, 0], [24, 1], [255, 1], [256, 2], [65535, 2], [65536, 4]]
    ) {
      assert.equal(encodeCbor(new Uint8Array(length)).length, 1 + head + length);
      assert.equal(encodeCbor("a".repeat(length)).length, 1 + head + length);
    }
    assert.equal(hex(new Map([[1, [true, null, Uint8Array.of(7)]]])), "a10183f5f64107");
  });

  it("orders keys by major type, then length, then bytes, at any depth", () => {
    const key = fc.oneof(
      fc.integer({ min: -300, max: 300 }),
      fc.string({ unit: "grapheme", maxLength: 3 }),
      fc.string({ maxLength: 4 }),
    );
    const rank = (key) => {
      const bytes = encodeCbor(key);
      return `${bytes[0] >> 5} ${String(bytes.length).padStart(3)} ${bytes.toHex()}`;
    };
    const nest = (keys) => new Map([["a", [new Map(keys.map((key) => [key, 0]))]]]);
    fc.assert(
      fc.property(fc.uniqueArray(key), (keys) => {
        const ordered = keys.toSorted((a, b) => rank(a) < rank(b) ? -1 : 1);
        assert.deepEqual(encodeCbor(nest(keys)), encodeCborUnsorted(nest(ordered)));
        assert.deepEqual(decodeCbor(encodeCbor(nest(keys))), nest(keys));
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it("returns bytes that later calls leave alone", () => {
    const first = encodeCbor("first");
    for (let i = 0; i < 100; i++) encodeCbor(new Uint8Array(500));
    assert.equal(first.toHex(), "656669727374");
    assert.equal(first.buffer.byteLength, 6);
  });
});

describe("encodeCborUnsorted", () => {
  it("keeps the order of insertion", () => {
    assert.equal(encodeCborUnsorted(new Map([[2, 0], [1, 0]])).toHex(), "a202000100");
  });
});
