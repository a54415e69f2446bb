// Jest and jsdom give tests their own typed arrays, while the runtime goes on returning its own.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { runInNewContext } from "node:vm";
import { Authenticator } from "../mod.ts";
import { AT, creation, read } from "./authenticator_testing.ts";
import { utf8 } from "./bytes.ts";

describe("in another realm", () => {
  it("options may hold its buffers", () => {
    const challenge = runInNewContext("Uint8Array.of(1, 2, 3).buffer");
    const response = new Authenticator().create(creation({ challenge }), AT);
    assert.equal(read(response).clientData.challenge, "AQID");
  });

  it("text is encoded to its kind of array", () => {
    const own = Uint8Array;
    globalThis.Uint8Array = runInNewContext("Uint8Array");
    try {
      assert.ok(utf8("text") instanceof Uint8Array);
    } finally {
      globalThis.Uint8Array = own;
    }
  });
});
