import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { verify } from "node:crypto";
import { describe, it } from "node:test";
import { ES256 } from "../crypto/es256.ts";
import { seedBytes } from "../crypto/seed.ts";
import { decodeEcdsaSignature, ORDER, withOrdinarySignatures } from "./ecdsa_signature.ts";

describe("withOrdinarySignatures", () => {
  it("turns each rare or high signature into a valid, ordinary one", () => {
    const key = ES256.deriveKey(seedBytes("ordinary"));
    const publicKey = { key: Buffer.from(key.spki()), format: "der", type: "spki" };
    const isShort = ({ r, s }) => [r, s, ORDER - s].some((half) => half < 2n ** 248n);
    const messages = Array.from({ length: 600 }, (_, i) => Buffer.from(`${i}`));
    const rare = messages.filter((message) => isShort(decodeEcdsaSignature(key.sign(message))));
    assert.ok(rare.length > 2);
    for (const message of [...rare, ...messages.slice(0, 10)]) {
      const signature = withOrdinarySignatures(key).sign(message);
      assert.ok(verify("sha256", message, publicKey, signature));
      assert.ok(
        !isShort(decodeEcdsaSignature(signature)) &&
          decodeEcdsaSignature(signature).s <= ORDER / 2n,
      );
    }
  });
});
