import assert from "node:assert/strict";
import { checkPrimeSync } from "node:crypto";
import { describe, it } from "node:test";
import { primesFrom } from "./prime.ts";

describe("primesFrom", () => {
  it("skips no prime and yields no composite, across several sieves", () => {
    const start = (1n << 40n) + 1n;
    const expected = [];
    for (let n = start; n < start + 10000n; n += 2n) if (checkPrimeSync(n)) expected.push(n);
    assert.deepEqual([...primesFrom(start).take(expected.length)], expected);
  });

  it("finds the least prime above 2^1023", () => {
    assert.equal(primesFrom((1n << 1023n) + 1n).next().value, (1n << 1023n) + 1155n);
  });

  it("is not fooled by a number that passes Fermat's test", () => {
    const carmichael = 601747n * 1203493n * 1805239n;
    assert.notEqual(primesFrom(carmichael).next().value, carmichael);
  });
});
