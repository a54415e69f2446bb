import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash, createHmac } from "node:crypto";
import { describe, it } from "node:test";
import { personalDataIn } from "./options_user.ts";

const NAME = "Passproof-1a2b@example.com";
const digest = (hash, text) => createHash(hash).update(text).digest();

describe("personalDataIn", () => {
  it("finds a name and its unsalted hashes, in any common encoding, whole or cut short", () => {
    const forms = [NAME, NAME.toLowerCase(), "Passproof-1a2b"].flatMap((name) => [
      Buffer.from(name),
      ...["md5", "sha1", "sha256", "sha512"].map((hash) => digest(hash, name)),
    ]);
    for (const bytes of forms) {
      for (const encoding of [undefined, "hex", "base64", "base64url"]) {
        const handle = encoding ? Buffer.from(bytes.toString(encoding)) : bytes;
        assert.ok(personalDataIn(handle, [NAME]), `${encoding} ${handle}`);
        assert.ok(personalDataIn(handle.subarray(0, 16), [NAME]), `${encoding} ${handle} cut`);
      }
    }
    assert.ok(personalDataIn(Buffer.from(`user:${NAME}`), [NAME]));
    assert.ok(personalDataIn(Buffer.from("bob"), ["bob"]));
  });

  it("accuses no salted hash, however short the name", () => {
    for (let i = 0; i < 300; i++) {
      assert.equal(
        personalDataIn(createHmac("sha512", `${i}`).update("a").digest(), ["a", NAME]),
        undefined,
      );
    }
  });
});
