import assert from "node:assert/strict";
import { createHash, createHmac } from "node:crypto";
import { describe, it } from "node:test";
import { hmacSha256, sha256 } from "./hash.ts";
import { MAX_INPUT } from "./kernel/kernel.ts";

const SOURCE = Uint8Array.from({ length: MAX_INPUT + 1 }, (_, i) => i * 131 + (i >> 5) + 1);
const LENGTHS = [MAX_INPUT + 1, MAX_INPUT, MAX_INPUT - 1, ...Array(200).keys()];

describe("sha256", () => {
  it("agrees with the runtime across block borders and the kernel's limit", () => {
    for (const length of LENGTHS) {
      const bytes = SOURCE.subarray(0, length);
      assert.equal(sha256(bytes).toHex(), createHash("sha256").update(bytes).digest("hex"));
    }
  });
});

describe("hmacSha256", () => {
  it("agrees with the runtime for short and long keys", () => {
    for (const length of LENGTHS) {
      const key = SOURCE.subarray(9, 9 + length % 70), bytes = SOURCE.subarray(0, length);
      assert.equal(
        hmacSha256(key, bytes).toHex(),
        createHmac("sha256", key).update(bytes).digest("hex"),
      );
    }
  });
});
