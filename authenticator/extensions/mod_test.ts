import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { describe, it } from "node:test";
import { Authenticator, Flag } from "../../mod.ts";
import {
  AT,
  creation,
  listOf,
  read,
  refuses,
  request,
  RESIDENT,
} from "../authenticator_testing.ts";
import { decodeCbor } from "../cbor_testing.ts";

const fromHex = (hex: string) => Buffer.from(hex, "hex").toString("base64url");

function register(extensions: object, settings = {}, more: object = RESIDENT) {
  const device = new Authenticator(settings);
  const made = device.create(creation({ ...more, extensions }), AT);
  const login = (extensions: object, ids = [made.id]) =>
    device.get(request(ids, { extensions }), AT).clientExtensionResults;
  return { device, made, login, results: made.clientExtensionResults };
}

describe("extensions", () => {
  it("are ignored when unknown, or when they belong to the other ceremony", () => {
    const { results, login } = register({ unknown: true, appid: "https://example.com" });
    assert.deepEqual([results, login({ credProps: true })], [{}, {}]);
  });

  it("credProps says what was made", () => {
    const rk = (settings: object, more: object) =>
      register({ credProps: true }, settings, more).results;
    assert.deepEqual(rk({}, RESIDENT), { credProps: { rk: true } });
    assert.deepEqual(rk({}, {}), { credProps: { rk: false } });
    assert.deepEqual(rk({ discoverable: "always" }, {}), { credProps: { rk: true } });
  });

  it("credProtect and minPinLength follow the public key, with the ED flag", () => {
    const inputs = { minPinLength: true, credentialProtectionPolicy: "userVerificationRequired" };
    const { data, flags } = read(register(inputs, { minPinLength: 6 }).made);
    assert.ok(flags & Flag.ED);
    assert.deepEqual(
      decodeCbor(data.slice(55 + 32 + 77)),
      new Map([["credProtect", 3], ["minPinLength", 6]]),
    );
    assert.ok(!(read(register(inputs, { extensions: [] }).made).flags & Flag.ED));
    refuses(
      "NotAllowedError",
      () => register({ ...inputs, enforceCredentialProtectionPolicy: true }, { extensions: [] }),
    );
  });

  it("credProtect hides a credential from a user who is not verified", () => {
    const unverified = { ...AT, userVerified: false };
    const two = register({
      credentialProtectionPolicy: "userVerificationOptionalWithCredentialIDList",
    });
    assert.ok(two.device.get(request([two.made.id]), unverified));
    refuses("NotAllowedError", () => two.device.get(request(), unverified));
    const three = register({ credentialProtectionPolicy: "userVerificationRequired" });
    assert.ok(three.device.get(request(), AT));
    refuses("NotAllowedError", () => three.device.get(request([three.made.id]), unverified));
  });

  it("largeBlob keeps what was written, and exports it", () => {
    const { device, results, login } = register({ largeBlob: { support: "required" } });
    assert.deepEqual(results, { largeBlob: { supported: true } });
    assert.deepEqual(login({ largeBlob: { read: true } }), { largeBlob: {} });
    assert.deepEqual(login({ largeBlob: { write: "AQID" } }), { largeBlob: { written: true } });
    assert.deepEqual(login({ largeBlob: { read: true } }), { largeBlob: { blob: "AQID" } });
    assert.equal(device.getCredentials()[0].largeBlob, "AQID");
    refuses("NotSupportedError", () => login({ largeBlob: { write: "AQID" } }, []));
    refuses(
      "NotAllowedError",
      () => register({ largeBlob: { support: "required" } }, { extensions: [] }),
    );
  });

  it("appid finds and excludes a U2F credential on the caller's site", () => {
    const appid = "https://u2f.example.com/app-id.json";
    const { device, made, login } = register({}, {}, {});
    device.addCredential({ ...device.getCredentials()[0], credentialId: "AQID", rpId: appid });
    const assertion = device.get(request(["AQID"], { extensions: { appid } }), AT);
    assert.deepEqual(assertion.clientExtensionResults, { appid: true });
    assert.deepEqual([...read(assertion).data.subarray(0, 32)], [
      ...createHash("sha256").update(appid).digest(),
    ]);
    assert.deepEqual(login({ appid }, [made.id]), { appid: false });
    refuses("NotAllowedError", () => login({}, ["AQID"]));
    refuses("SecurityError", () => login({ appid: "https://other.example" }));
    const options = creation({
      excludeCredentials: listOf("AQID"),
      extensions: { appidExclude: appid },
    });
    refuses("InvalidStateError", () => device.create(options, AT));
  });
});

describe("prf", () => {
  it("gives the outputs of the spec's hmac-secret vectors", () => {
    const { device, login } = register({});
    const credRandom = fromHex("437e065e723a98b2f08f39d8baf7c53ecb3c363c5e5104bdaaf5d5ca2e028154");
    device.addCredential({ ...device.getCredentials()[0], credRandom });
    const [first, second] = ["\x02", "\x03"].map((last) =>
      Buffer.from(`WebAuthn PRF test vectors${last}`)
    );
    assert.deepEqual(login({ prf: { eval: { first, second } } }).prf, {
      results: {
        first: fromHex("3c33e07d202c3b029cc21f1722767021bf27d595933b3d2b6a1b9d5dddc77fae"),
        second: fromHex("a62a8773b19cda90d7ed4ef72a80a804320dbd3997e2f663805ad1fd3293d50b"),
      },
    });
  });

  it("is one function for a credential, and prefers evalByCredential", () => {
    const inputs = { eval: { first: "AQ" } };
    const { made, results, login } = register({ prf: inputs });
    const later = login({
      prf: { eval: { first: "Ag" }, evalByCredential: { [made.id]: inputs.eval } },
    });
    assert.deepEqual(results.prf, { enabled: true, ...later.prf as object });
    assert.notDeepEqual(register({ prf: inputs }).results, results);
    assert.deepEqual(register({ prf: inputs }, { extensions: [] }).results, {
      prf: { enabled: false },
    });
  });

  it("refuses evalByCredential that does not match the allow list", () => {
    const prf = { evalByCredential: { AAAA: { first: "AQ" } } };
    refuses("NotSupportedError", () => register({ prf }));
    refuses("NotSupportedError", () => register({}).login({ prf }, []));
    refuses("SyntaxError", () => register({}).login({ prf }));
  });
});
