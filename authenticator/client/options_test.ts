import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { Authenticator } from "../../mod.ts";
import { AT, creation, read, refuses, request, RESIDENT } from "../authenticator_testing.ts";

const create = (options: unknown) => new Authenticator({ seed: 1 }).create(options as string, AT);

describe("options", () => {
  it("may be an object or text, bare or under publicKey", () => {
    const wrapped = { publicKey: creation() };
    for (const form of [wrapped, JSON.stringify(wrapped), `\ufeff${JSON.stringify(creation())}`]) {
      assert.deepEqual(create(form), create(creation()));
    }
  });

  it("give the same challenge however its bytes are written", () => {
    const bytes = Uint8Array.of(0xfb, 0xff);
    for (const challenge of ["-_8", "-_8=", "+/8=", "-_9", bytes, bytes.buffer]) {
      assert.equal(read(create(creation({ challenge }))).clientData.challenge, "-_8");
    }
    for (const challenge of ["not base64!", "A"]) {
      refuses("EncodingError", () => create(creation({ challenge })), /challenge/);
    }
  });

  it("may have null for what is optional", () => {
    const nulls = {
      rp: { id: null, name: "" },
      excludeCredentials: null,
      authenticatorSelection: null,
      extensions: null,
    };
    assert.deepEqual(create(creation(nulls)), create(creation()));
  });

  it("must have their required members", () => {
    for (const name of ["rp", "user", "challenge", "pubKeyCredParams"]) {
      refuses("TypeError", () => create(creation({ [name]: undefined })), new RegExp(name));
    }
    for (const options of [undefined, 1, "<html>", "null"]) {
      refuses("TypeError", () => create(options));
    }
  });

  it("must have a user handle of 1 to 64 bytes", () => {
    assert.ok(create(creation({}, "a".repeat(64))));
    for (const name of ["", "a".repeat(65)]) refuses("TypeError", () => create(creation({}, name)));
  });

  it("with anything in any member give a response or a deliberate error", () => {
    const members = [
      "challenge",
      "rp",
      "rpId",
      "user",
      "pubKeyCredParams",
      "excludeCredentials",
      "allowCredentials",
      "authenticatorSelection",
      "attestationFormats",
      "publicKey",
    ];
    const extensions = ["prf", "largeBlob", "appid", "appidExclude", "credentialProtectionPolicy"];
    const key = fc.constantFrom(
      "id",
      "name",
      "type",
      "alg",
      "eval",
      "evalByCredential",
      "first",
      "write",
    );
    const junk = fc.anything({ key, maxDepth: 3 });
    const change = fc.oneof(
      fc.dictionary(fc.constantFrom(...members), junk, { maxKeys: 1 }),
      fc.record({
        extensions: fc.dictionary(fc.constantFrom(...extensions), junk, { maxKeys: 1 }),
      }),
    );
    const device = new Authenticator({ seed: 1 });
    device.create(creation(RESIDENT), AT);
    fc.assert(
      fc.property(change, fc.boolean(), (more, login) => {
        try {
          assert.ok(
            (login ? device.get(request([], more), AT) : device.create(creation(more), AT)).id,
          );
        } catch (error) {
          if (!(error instanceof DOMException)) {
            assert.match(String(error), /^TypeError: .*[Mm]ember/);
          }
        }
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});
