import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { describe, it } from "node:test";
import { Authenticator, Flag } from "../mod.ts";
import { ALGORITHMS, ES384 } from "./algorithms.ts";
import { AT, creation, read, refuses, request, RESIDENT } from "./authenticator_testing.ts";

function saved(settings = {}, more = {}) {
  const device = new Authenticator(settings);
  device.create(creation({ ...RESIDENT, ...more }), AT);
  return device.getCredentials()[0];
}

describe("export and import", () => {
  for (const algorithm of ALGORITHMS) {
    it(`carry a credential through JSON: ${algorithm.name}`, () => {
      const device = new Authenticator({ seed: 1, algorithms: ALGORITHMS, backupState: true });
      const pubKeyCredParams = [{ type: "public-key", alg: algorithm.id }];
      device.create(creation({ ...RESIDENT, pubKeyCredParams }), AT);
      device.get(request(), AT);
      const other = new Authenticator({ algorithms: ALGORITHMS.toReversed() });
      other.addCredential(JSON.parse(JSON.stringify(device.getCredentials()[0])));
      const options = request([], { extensions: { prf: { eval: { first: "AQ" } } } });
      assert.deepEqual(other.get(options, AT), device.get(options, AT));
    });
  }

  it("have exactly WebDriver's members for an ES256 credential", () => {
    assert.equal(
      Object.keys(saved()).join(" "),
      "credentialId isResidentCredential rpId privateKey userHandle signCount backupEligibility " +
        "backupState userName userDisplayName",
    );
  });

  it("keep a counter at zero, and at its limit", () => {
    const next = (credential: ReturnType<typeof saved>) => {
      const device = new Authenticator();
      device.addCredential(credential);
      return read(device.get(request(), AT)).signCount;
    };
    assert.equal(next(saved({ counter: "zero" })), 0);
    assert.equal(next({ ...saved(), signCount: 41 }), 42);
    assert.equal(next({ ...saved(), signCount: 2 ** 32 - 1 }), 2 ** 32 - 1);
  });

  it("take someone else's key, in standard base64", () => {
    const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    const device = new Authenticator();
    device.addCredential({
      credentialId: "+/8=",
      isResidentCredential: false,
      rpId: "example.com",
      signCount: 0,
      privateKey: privateKey.export({ type: "pkcs8", format: "der" }).toString("base64"),
    });
    assert.equal(device.get(request(["-_8"]), AT).id, "-_8");
  });

  it("bring ES256 and RS256 to a device that makes neither, with their own flags", () => {
    for (const alg of [-7, -257]) {
      const device = new Authenticator({ seed: 1, counter: "zero" });
      device.create(creation({ ...RESIDENT, pubKeyCredParams: [{ type: "public-key", alg }] }), AT);
      const other = new Authenticator({ algorithms: [ES384], backupState: true });
      other.addCredential(device.getCredentials()[0]);
      assert.deepEqual(other.get(request(), AT), device.get(request(), AT));
    }
  });

  it("never default to a backup that is not eligible", () => {
    const flags = (settings: object, given: object) => {
      const { backupEligibility: _be, backupState: _bs, ...rest } = saved();
      const device = new Authenticator(settings);
      device.addCredential({ ...rest, ...given });
      return read(device.get(request(), AT)).flags & (Flag.BE | Flag.BS);
    };
    assert.equal(flags({ backupState: true }, { backupEligibility: false }), 0);
    assert.equal(flags({}, { backupState: true }), Flag.BE | Flag.BS);
  });

  it("name what is wrong with a credential", () => {
    const add = (credential: object) =>
      new Authenticator().addCredential({ ...saved(), ...credential });
    const wrong = {
      credentialId: "",
      isResidentCredential: 1,
      rpId: null,
      userHandle: null,
      signCount: -1,
      privateKey: 1,
      algorithm: -257,
    };
    for (const [name, value] of Object.entries(wrong)) {
      refuses("TypeError", () => add({ [name]: value }), new RegExp(name));
    }
    const other = saved({ algorithms: [ES384] }, {
      pubKeyCredParams: [{ type: "public-key", alg: -35 }],
    });
    refuses("NotSupportedError", () => add(other), /passproof\/algorithms/);
  });
});
