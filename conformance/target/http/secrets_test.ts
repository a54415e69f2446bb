import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Secrets } from "./secrets.ts";

describe("Secrets", () => {
  it("masks a short header value that a server repeats", () => {
    const secrets = new Secrets();
    secrets.addHeader("X-Gate", "sesame");
    assert.equal(secrets.masker()("You sent sesame"), "You sent ***");
  });

  it("masks tokens under terse names, and leaves the credential's members", () => {
    const mask = new Secrets().masker();
    assert.equal(mask(`{"access":"a1","sid":"b2"}`), `{"access":"***","sid":"***"}`);
    const credential = `{"authData":"a1","public_key":"b2","authenticatorData":"c3"}`;
    assert.equal(mask(credential), credential);
  });
});
