import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { concatBytes, fromBase64url, toBase64, toBase64url, utf8 } from "./bytes.ts";

describe("utf8", () => {
  it("agrees with Buffer on short and long text, and its results share no bytes", () => {
    const texts = [0, 1, 1365, 1366, 5000].flatMap((length) =>
      ["a", "€", "😀", "\ud800"].map((character) => character.repeat(length))
    );
    assert.deepEqual(texts.map(utf8), texts.map((text) => new Uint8Array(Buffer.from(text))));
  });
});

describe("base64", () => {
  it("agrees with Buffer, both ways and at every length", () => {
    const source = Uint8Array.from({ length: 5000 }, (_, i) => i * i + (i >> 3));
    for (const length of [...Array(70).keys(), 3069, 3070, 3071, 3072, 3073, 5000]) {
      const bytes = source.slice(0, length);
      const [url, standard] = ["base64url", "base64"].map((form) =>
        Buffer.from(bytes).toString(form)
      );
      assert.equal(toBase64url(bytes), url);
      assert.equal(toBase64url(Object.assign(bytes.slice(), { toBase64: undefined })), url);
      assert.equal(toBase64(bytes), standard);
      assert.deepEqual(fromBase64url(url), bytes);
      assert.deepEqual(fromBase64url(standard), bytes);
    }
  });

  it("accepts just what atob does, in either alphabet", () => {
    const text = fc.string({ unit: fc.constantFrom(..."AQz9-_+/= \n.é\u0141"), maxLength: 9 });
    fc.assert(
      fc.property(text, (text) => {
        let expected;
        try {
          expected = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
        } catch {
          return assert.throws(() => fromBase64url(text), /Cannot decode base64url/);
        }
        assert.equal(String.fromCharCode(...fromBase64url(text)), expected);
      }),
      { seed: 1, numRuns: 3000 },
    );
  });
});

describe("concatBytes", () => {
  it("copies even a single part", () => {
    const part = Uint8Array.of(1, 2);
    assert.notEqual(concatBytes(part).buffer, part.buffer);
    assert.deepEqual(concatBytes(part, new Uint8Array(), part), Uint8Array.of(1, 2, 1, 2));
  });
});
