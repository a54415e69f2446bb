import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { p256 } from "@noble/curves/nist.js";
import { numberToBytesBE } from "@noble/curves/utils.js";
import * as fc from "fast-check";
import { utf8 } from "../../bytes.ts";
import { nobleEngine } from "../noble_engine.ts";
import { createKernel, MAX_INPUT } from "./kernel.ts";
import { p256Engine, TABLE_WIDTHS } from "./p256_engine.ts";

const N = p256.Point.Fn.ORDER;
const reference = nobleEngine(p256);
const bytesOf = (scalar) => numberToBytesBE(scalar, 32);
const refusing = { sign: () => assert.fail("The kernel gave way to the reference") };

// RFC 6979, A.2.5.
const RFC_KEY = Uint8Array.fromHex(
  "c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721",
);
const compact = (der) => p256.Signature.fromBytes(der, "der").toHex("compact");

function edgeScalars(width) {
  const scalars = [1n, 2n, 3n, N - 1n, N - 2n, N >> 1n, (N >> 1n) + 1n, (1n << 256n) - N];
  const half = 1n << BigInt(width - 1);
  for (let position = 0n; position <= 256n; position += BigInt(width)) {
    // Both sides of each window's border, and of the digit at which the sign turns.
    const unit = 1n << position;
    scalars.push(unit, unit - 1n, unit + 1n, N - unit, half * unit, (half + 1n) * unit);
    // Modulo n, the lower windows would add up to this term (doubling) or to its negative.
    scalars.push(
      2n * unit - N,
      2n * unit % N,
      2n * (N / unit) * unit - N,
      2n * (N / unit + 1n) * unit % N,
    );
  }
  // The same digit in every window, which makes carries that run the whole way.
  const ones = ((1n << BigInt(width * Math.floor(255 / width))) - 1n) / (2n * half - 1n);
  for (const digit of [1n, half - 1n, half, half + 1n, 2n * half - 1n]) {
    scalars.push(digit * ones, digit * ones + 1n);
  }
  return scalars.filter((scalar) => scalar > 0n && scalar < N);
}

for (const width of TABLE_WIDTHS.values()) {
  describe(`P-256 in the kernel, with windows of ${width} bits`, () => {
    const engine = p256Engine(createKernel(), refusing, new Map([[0, width]]));

    it("gives the signatures of RFC 6979", () => {
      assert.equal(
        compact(engine.sign(RFC_KEY, utf8("sample"))),
        "efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716" +
          "f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8",
      );
      assert.equal(
        compact(engine.sign(RFC_KEY, utf8("test"))),
        "f1abb023518351cd71d881567b1ea663ed3efcf6c5132b354f28d3b0b7d38367" +
          "019f4113742a2b14bd25926b49c649155f267e60d3814b4c0cc84250e46f0083",
      );
    });

    it("agrees with noble on any key and message", () => {
      const random = fc.uint8Array({ minLength: 32, maxLength: 32 }).map((b) =>
        BigInt(`0x${b.toHex()}`) % (N - 1n) + 1n
      );
      const key = fc.oneof(random, fc.bigInt(1n, N - 1n)).map(bytesOf);
      fc.assert(
        fc.property(key, fc.uint8Array({ maxLength: 200, size: "max" }), (key, message) => {
          assert.deepEqual(engine.sign(key, message), reference.sign(key, message));
          assert.deepEqual(engine.publicKey(key), reference.publicKey(key));
        }),
        { seed: width, numRuns: 200 },
      );
    });

    it("agrees with noble on edge scalars", () => {
      for (const key of edgeScalars(width).map(bytesOf)) {
        assert.deepEqual(engine.publicKey(key), reference.publicKey(key), key.toHex());
      }
    });

    it("has the right point in every cell of its table", () => {
      const top = BigInt(width * Math.floor(255 / width));
      const lowerRows = ((1n << top) - 1n) / ((1n << BigInt(width)) - 1n);
      for (const step of [lowerRows, 1n << top]) {
        const addend = p256.Point.BASE.multiply(step);
        let point = addend;
        for (let digit = 1n; digit <= 1 << width - 1 && digit * step < N; digit++) {
          assert.equal(engine.publicKey(bytesOf(digit * step)).toHex(), point.toHex(false));
          point = point.add(addend);
        }
      }
    });
  });
}

describe("p256Engine", () => {
  it("keeps its answers as the table widens, and writes short integers as DER asks", () => {
    const engine = p256Engine(createKernel(), refusing);
    const first = engine.sign(RFC_KEY, utf8("0"));
    let short = 0;
    for (let i = 0; i <= Math.max(...TABLE_WIDTHS.keys()); i++) {
      const signature = engine.sign(RFC_KEY, utf8(`${i}`));
      if (signature.length >= 70 && i % 32 !== 0) continue;
      assert.deepEqual(signature, reference.sign(RFC_KEY, utf8(`${i}`)));
      if (signature.length < 70) short++;
    }
    assert.ok(short > 0);
    assert.deepEqual(engine.sign(RFC_KEY, utf8("0")), first);
  });

  it("leaves a nonce above n to the reference", () => {
    // C2SP's CCTV found this message by search: its first candidate for k is out of range.
    const message = utf8("wv[vnX");
    assert.throws(() => p256Engine(createKernel(), refusing).sign(RFC_KEY, message), /gave way/);
    assert.equal(
      compact(p256Engine(createKernel(), reference).sign(RFC_KEY, message)),
      "efd9073b652e76da1b5a019c0e4a2e3fa529b035a6abb91ef67f0ed7a1f21234" +
        "3db4706c9d9f4a4fe13bb5e08ef0fab53a57dbab2061c83a35fa411c68d2ba33",
    );
  });

  it("signs messages on both sides of its buffer's length", () => {
    const engine = p256Engine(createKernel(), reference);
    for (const length of [MAX_INPUT, MAX_INPUT + 1]) {
      const message = new Uint8Array(length).fill(9);
      assert.deepEqual(engine.sign(RFC_KEY, message), reference.sign(RFC_KEY, message));
    }
  });
});
