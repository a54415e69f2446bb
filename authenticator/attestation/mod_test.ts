import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { describe, it } from "node:test";
import { verifyMDSBlob } from "@simplewebauthn/server/helpers";
import { registrationFixture } from "../../fixtures/mod.ts";
import { refusalOf } from "../../fixtures/simplewebauthn_testing.ts";
import { Ed25519, ES256, ES384, RS1, RS256 } from "../algorithms.ts";
import { Authenticator } from "../authenticator.ts";
import { fromBase64url, toBase64url, utf8 } from "../bytes.ts";
import { decodeCbor } from "../cbor_testing.ts";
import { sha256 } from "../crypto/hash.ts";
import { PRESETS, securityKey } from "../presets.ts";
import * as formats from "./mod.ts";

const { compoundAttestation, metadataBlob, packedAttestation, rootCertificatePem } = formats;
const clock = () => new Date("2031-05-06T07:08:09Z");
const digest = (text) => toBase64url(sha256(utf8(text))).slice(0, 16);
const objectOf = (settings) => registrationFixture(settings).response.response.attestationObject;
const leafOf = (attestationObject) =>
  new X509Certificate(decodeCbor(fromBase64url(attestationObject)).get("attStmt").get("x5c")[0]);

const MAKERS = {
  "packed": packedAttestation,
  "tpm": formats.tpmAttestation,
  "android-key": formats.androidKeyAttestation,
  "android-safetynet": formats.androidSafetyNetAttestation,
  "fido-u2f": formats.fidoU2fAttestation,
  "apple": formats.appleAttestation,
};

describe("attestation formats", () => {
  for (const [fmt, make] of Object.entries(MAKERS)) {
    it(`${fmt} is accepted under its own root, and not under another`, async () => {
      for (const algorithm of fmt === "fido-u2f" ? [ES256] : [ES256, ES384]) {
        assert.equal(
          await refusalOf(registrationFixture({ algorithm, attestation: make() })),
          null,
        );
      }
      const foreign = registrationFixture({ attestation: make({ seed: "other" }) });
      assert.match(await refusalOf(foreign), /trust anchor|known root/);
    });
  }

  it("take other attestation keys", async () => {
    for (const algorithm of [ES384, RS256, RS1]) {
      for (const make of [MAKERS.packed, MAKERS.tpm]) {
        const fixture = registrationFixture({ algorithm: RS256, attestation: make({ algorithm }) });
        assert.equal(await refusalOf(fixture), null, algorithm.name);
      }
    }
  });

  it("give the same bytes in every release", () => {
    const digests = Object.entries(MAKERS).map(([fmt, make]) =>
      digest(objectOf({ attestation: make(fmt === "android-safetynet" ? { clock } : {}) }))
    );
    assert.deepEqual([digest(rootCertificatePem()), ...digests], [
      "nb49jYET67zY8cTZ",
      "BRAgPKzvqQ681RjH",
      "QCdebhsD_v-NZIBl",
      "_jMsFRsYLQb6984N",
      "DpW5dMvfLeDram48",
      "q_g-7PIWBt0b4My5",
      "G1vqfoq0Iw1009jR",
    ]);
  });

  it("date a certificate by the clock, and leave the root alone", () => {
    const leaf = leafOf(objectOf({ attestation: packedAttestation({ clock }) }));
    assert.equal(new Date(leaf.validFrom).toISOString(), "2031-05-05T00:00:00.000Z");
    assert.equal(new Date(leaf.validTo).toISOString(), "2032-05-06T00:00:00.000Z");
    assert.equal(rootCertificatePem({ clock }), rootCertificatePem());
  });

  it("follow the device's clock", () => {
    const { options, expectedOrigin: origin } = registrationFixture({ preset: securityKey });
    const { response } = new Authenticator({ ...securityKey, clock }).create(options, { origin });
    assert.match(leafOf(response.attestationObject).validFrom, /2031/);
  });

  it("say what they cannot do", () => {
    const calls = [
      [() => objectOf({ algorithm: RS256, attestation: MAKERS["fido-u2f"]() }), /only ES256/],
      [() => objectOf({ algorithm: Ed25519, attestation: MAKERS.tpm() }), /only ECDSA and RSA/],
      [() => objectOf({ attestation: MAKERS.tpm({ algorithm: Ed25519 }) }), /only ECDSA and RSA/],
      [() => objectOf({ attestation: MAKERS.packed({ clock: () => NaN }) }), /clock/],
      [() => compoundAttestation(packedAttestation()), /two or more/],
    ];
    for (const [call, message] of calls) assert.throws(call, message);
  });
});

describe("metadataBlob", () => {
  it("is verified by an outside reader, and lists every preset", async () => {
    const { payload } = await verifyMDSBlob(metadataBlob());
    const names = payload.entries.map((entry) => entry.metadataStatement.description);
    for (const { name } of PRESETS) assert.ok(names.includes(name), name);
    await assert.rejects(verifyMDSBlob(metadataBlob({ seed: "other" })), /certificate path/);
  });

  it("lists a given device in place of the one with its AAGUID", async () => {
    const blob = metadataBlob({ devices: [{ ...securityKey, status: "REVOKED" }] });
    const { entries } = (await verifyMDSBlob(blob)).payload;
    const listed = entries.filter(({ aaguid }) => aaguid === securityKey.aaguid);
    assert.deepEqual(listed.map(({ statusReports }) => statusReports[0].status), ["REVOKED"]);
    assert.throws(() => metadataBlob({ devices: [{ name: "Key", aaguid: "1" }] }), /not a UUID/);
  });
});
