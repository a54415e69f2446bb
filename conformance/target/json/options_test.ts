import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { OPTIONS } from "../target_testing.ts";
import { findOptions, InvalidOptions, normalizeOptions } from "./options.ts";

describe("findOptions", () => {
  it("looks through envelopes and strings, past other things called a challenge", () => {
    const body = {
      captcha: { challenge: "x" },
      data: { challenge: JSON.stringify({ publicKey: OPTIONS.login }) },
    };
    assert.deepEqual(findOptions(body, "login"), {
      path: ["data", "challenge", "publicKey"],
      value: OPTIONS.login,
    });
  });

  it("does not take one ceremony's options for the other's", () => {
    assert.equal(findOptions(OPTIONS.register, "login"), undefined);
    assert.equal(findOptions(OPTIONS.login, "register"), undefined);
  });
});

describe("normalizeOptions", () => {
  it("reads every usual spelling of bytes", () => {
    const spellings = ["-_8", "-_8=", "+/8=", "=?BINARY?B?+/8=?=", [251, 255], [-5, -1], {
      type: "Buffer",
      data: [251, 255],
    }, { 0: 251, 1: 255 }];
    for (const id of spellings) {
      const options = normalizeOptions({
        challenge: id,
        allowCredentials: [{ id, transports: null }],
        rpId: null,
      }, "login");
      assert.deepEqual(options, { challenge: "-_8", allowCredentials: [{ id: "-_8" }] });
    }
  });

  it("reads text only where the profile says so", () => {
    const sent = { ...OPTIONS.register, user: { id: "a@b.c" } };
    assert.equal(normalizeOptions(sent, "register", { userHandle: "text" }).user.id, "YUBiLmM");
    assert.throws(
      () => normalizeOptions(sent, "register"),
      /user.id is "a@b.c".*"userHandle": "text"/,
    );
  });

  it("keeps what the server got wrong", () => {
    const sent = { ...OPTIONS.register, challenge: "", user: { id: "A".repeat(200) }, timeout: -1 };
    assert.deepEqual(normalizeOptions(sent, "register"), sent);
  });

  it("throws only its own error", () => {
    const names = fc.constantFrom(
      ...Object.keys(OPTIONS.register),
      "excludeCredentials",
      "authenticatorSelection",
    );
    fc.assert(
      fc.property(names, fc.jsonValue({ maxDepth: 3 }), (name, value) => {
        try {
          assert.match(
            normalizeOptions({ ...OPTIONS.register, [name]: value }, "register").challenge,
            /^[\w-]*$/,
          );
        } catch (error) {
          if (!(error instanceof InvalidOptions)) throw error;
        }
      }),
      { seed: 1, numRuns: 500 },
    );
  });
});
