import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Authenticator } from "../../mod.ts";
import * as attestation from "./mod.ts";

describe("attestation options", () => {
  it("never fall back to the public authority when a seed is given wrongly", () => {
    const takers = Object.entries(attestation)
      .filter(([name, value]) => typeof value === "function" && name !== "compoundAttestation");
    assert.equal(takers.length, 8);
    for (const [name, take] of takers) {
      const namesTheFix = ({ message }) => /seed/.test(message) && !message.includes("secret");
      assert.throws(() => take("secret"), namesTheFix, name);
      assert.throws(() => take({ authoritySeed: "secret" }), namesTheFix, name);
    }
  });

  it("say where a format or an algorithm comes from", () => {
    const { compoundAttestation, packedAttestation, selfAttestation } = attestation;
    assert.throws(() => new Authenticator({ attestation: packedAttestation }), /call it/);
    assert.throws(() => compoundAttestation(selfAttestation, packedAttestation), /call it/);
    assert.throws(() => packedAttestation({ algorithm: "RS256" }), /passproof\/algorithms/);
  });
});
