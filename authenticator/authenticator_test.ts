import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as server from "@simplewebauthn/server";
import { Authenticator, Flag } from "../mod.ts";
import {
  androidSafetyNetAttestation,
  packedAttestation,
  selfAttestation,
} from "./attestation/mod.ts";
import { AT, creation, listOf, read, refuses, request, RESIDENT } from "./authenticator_testing.ts";
import { fromBase64url } from "./bytes.ts";
import type { CborMap } from "./cbor.ts";
import { decodeCbor } from "./cbor_testing.ts";
import { PRESETS, securityKey, u2fKey } from "./presets.ts";

const attestationOf = ({ response }: { response: { attestationObject: string } }) =>
  decodeCbor(fromBase64url(response.attestationObject)) as CborMap;
const offer = (...ids: number[]) => ({
  pubKeyCredParams: ids.map((alg) => ({ type: "public-key", alg })),
});

describe("Authenticator with @simplewebauthn/server, whose types need no cast", () => {
  const expected = {
    expectedOrigin: AT.origin,
    expectedRPID: "example.com",
    requireUserVerification: false,
  };
  const cases = [
    { name: "ES256", settings: {}, alg: -7, attestationType: "direct" as const },
    { name: "RS256", settings: {}, alg: -257, attestationType: "direct" as const },
    ...PRESETS.map((settings) => ({
      name: settings.name,
      settings,
      alg: -7,
      attestationType: "none" as const,
    })),
  ];
  for (const { name, settings, alg, attestationType } of cases) {
    it(`registers and logs in: ${name}`, async () => {
      const device = new Authenticator({ ...settings, seed: 1 });
      const options = await server.generateRegistrationOptions({
        rpName: "Example",
        rpID: "example.com",
        userName: "alice",
        supportedAlgorithmIDs: [alg],
        attestationType,
      });
      const { registrationInfo } = await server.verifyRegistrationResponse({
        ...expected,
        expectedChallenge: options.challenge,
        response: device.create(options, AT),
      });
      const { credential } = registrationInfo!;
      const login = await server.generateAuthenticationOptions({
        rpID: "example.com",
        allowCredentials: [credential],
      });
      const { verified } = await server.verifyAuthenticationResponse({
        ...expected,
        credential,
        expectedChallenge: login.challenge,
        response: device.get(login, AT),
      });
      assert.ok(verified);
    });
  }
});

describe("Authenticator's seed", () => {
  const make = (seed?: string) => new Authenticator({ seed }).create(creation(), AT);

  it("never gives an ID that the server already has from an earlier run", () => {
    const { id } = make("a");
    const again = new Authenticator({ seed: "a" })
      .create(creation({ excludeCredentials: listOf(id) }), AT);
    assert.notEqual(again.id, id);
  });

  it("fixes the bytes, which are random without it", () => {
    assert.deepEqual(make("a"), make("a"));
    assert.equal(new Set([make("a"), make("b"), make(), make()].map(({ id }) => id)).size, 4);
  });

  it("gives a user the same key whoever came first, and whatever was refused", () => {
    const device = new Authenticator({ seed: "a" });
    device.create(creation({}, "bob"), AT);
    device.create(creation(), { origin: "https://other.example" });
    refuses("NotAllowedError", () => device.create(creation(), { ...AT, cancel: true }));
    assert.deepEqual(device.create(creation(), AT), make("a"));
  });

  it("never repeats a credential that was removed or imported", () => {
    const [device, twin] = [new Authenticator({ seed: "a" }), new Authenticator({ seed: "a" })];
    const { id } = device.create(creation(), AT);
    twin.addCredential(device.getCredentials()[0]);
    device.removeAllCredentials();
    assert.notEqual(device.create(creation(), AT).id, id);
    assert.notEqual(twin.create(creation(), AT).id, id);
  });
});

describe("Authenticator.create", () => {
  it("takes the first offered algorithm that it has, and says how to get the others", () => {
    const chosen = (...ids: number[]) =>
      new Authenticator({ seed: 1 }).create(creation(offer(...ids)), AT).response
        .publicKeyAlgorithm;
    assert.deepEqual([chosen(-8, -257, -7), chosen(-7, -257), chosen()], [-257, -7, -7]);
    refuses("NotSupportedError", () => chosen(-8), /algorithms: ALGORITHMS.*passproof\/algorithms/);
  });

  it("attests only when asked, in the preferred format", () => {
    const clock = () => new Date(1234);
    const attestation = [selfAttestation, androidSafetyNetAttestation()];
    const made = (more: object) =>
      attestationOf(new Authenticator({ seed: 1, attestation, clock }).create(creation(more), AT));
    const formats = [undefined, "none", "new", "indirect", "direct", "enterprise"]
      .map((attestation) => made({ attestation }).get("fmt"));
    assert.deepEqual(formats, ["none", "none", "none", "packed", "packed", "packed"]);
    const preferred = made({
      attestation: "direct",
      attestationFormats: ["tpm", "android-safetynet"],
    });
    const jws = new TextDecoder().decode(
      (preferred.get("attStmt") as CborMap).get("response") as Uint8Array,
    );
    assert.match(
      new TextDecoder().decode(fromBase64url(jws.split(".")[1])),
      /"timestampMs":1234\b/,
    );
  });

  it("hides a security key's AAGUID unless attestation is asked for", () => {
    const first = (settings: object, more = {}) =>
      read(new Authenticator(settings).create(creation(more), AT)).data[37];
    assert.equal(first(securityKey), 0);
    assert.equal(first(securityKey, { attestation: "direct" }), 0x2f);
    assert.equal(first({ aaguid: securityKey.aaguid, attestation: packedAttestation() }), 0x2f);
  });

  it("refuses an excluded credential, but only under its own RP ID", () => {
    const device = new Authenticator();
    const options = creation({ excludeCredentials: listOf(device.create(creation(), AT).id) });
    refuses("InvalidStateError", () => device.create(options, AT));
    assert.ok(device.create(options, { origin: "https://other.example" }));
  });

  it("replaces an account's discoverable credential, and no other", () => {
    const device = new Authenticator();
    const ids = [creation(), creation(RESIDENT), creation(RESIDENT, "bob"), creation(RESIDENT)]
      .map((options) => device.create(options, AT).id);
    assert.deepEqual(device.getCredentials().map((c) => c.credentialId), [ids[0], ids[2], ids[3]]);
  });

  it("refuses what the device cannot do", () => {
    for (
      const wish of [{ residentKey: "required" }, { requireResidentKey: true }, {
        userVerification: "required",
      }, { authenticatorAttachment: "platform" }]
    ) {
      const options = creation({ authenticatorSelection: wish });
      refuses("NotAllowedError", () => new Authenticator(u2fKey).create(options, AT));
    }
  });

  it("is attached as the options ask, unless it is a certain kind of device", () => {
    const options = creation({
      authenticatorSelection: { authenticatorAttachment: "cross-platform" },
    });
    const device = new Authenticator();
    const made = device.create(options, AT);
    assert.deepEqual(made.response.transports, ["usb"]);
    assert.equal(device.get(request([made.id]), AT).authenticatorAttachment, "cross-platform");
  });

  it("registers conditionally with neither presence nor verification", () => {
    const create = (more: object, call = {}) =>
      new Authenticator().create({ publicKey: creation(more), mediation: "conditional" }, {
        ...AT,
        ...call,
      });
    assert.equal(read(create({})).flags, Flag.AT);
    refuses(
      "ConstraintError",
      () => create({ authenticatorSelection: { userVerification: "required" } }),
    );
    refuses("NotAllowedError", () => create({}, { topOrigin: "https://top.example" }));
  });
});

describe("Authenticator.get", () => {
  function logins(settings: object, ...calls: [object, object?][]) {
    const device = new Authenticator(settings);
    const { id } = device.create(creation(), AT);
    return calls.map(([more, call]) => read(device.get(request([id], more), { ...AT, ...call })));
  }

  it("counts, or stays at zero", () => {
    assert.deepEqual(logins({}, [{}], [{}]).map((seen) => seen.signCount), [1, 2]);
    assert.deepEqual(logins({ counter: "zero" }, [{}], [{}]).map((seen) => seen.signCount), [0, 0]);
  });

  it("sets the flags from the options, the device and the call", () => {
    const { UP, UV, BE, BS } = Flag;
    const discouraged = { userVerification: "discouraged" };
    const flags = (settings: object, more = {}, call = {}) =>
      logins(settings, [more, call])[0].flags;
    assert.equal(flags({}), UP | UV);
    assert.equal(flags({}, discouraged), UP);
    assert.equal(flags({}, {}, { userVerified: false }), UP);
    assert.equal(flags({ userVerification: "always" }, discouraged), UP | UV);
    assert.equal(flags({ backupEligible: true, userVerification: "never" }), UP | BE);
    assert.equal(flags({ backupState: true }), UP | UV | BE | BS);
    refuses(
      "NotAllowedError",
      () => flags({}, { userVerification: "required" }, { userVerified: false }),
    );
  });

  it("throws the reason of an aborted signal", () => {
    assert.throws(() => logins({}, [{}, { signal: AbortSignal.abort() }]), { name: "AbortError" });
  });
});

describe("new Authenticator", () => {
  it("names a setting that is wrong", () => {
    const wrong = {
      aaguid: "x",
      idLength: 15,
      counter: "up",
      algorithms: [-7],
      attestation: "packed",
      attachment: "usb",
      extensions: ["x"],
    };
    for (const [name, value] of Object.entries(wrong)) {
      refuses("TypeError", () => new Authenticator({ [name]: value }), new RegExp(name));
    }
  });
});
