import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { Flag } from "../authenticator_data.ts";
import { fromBase64url, toBase64url } from "../bytes.ts";
import { decodeCbor } from "../cbor_testing.ts";
import { ecdsaKey, vectorKey } from "../crypto/raw_key_testing.ts";
import { draftAssertion, draftRegistration } from "../draft.ts";
import { completeAssertion, completeRegistration } from "../response.ts";
import { ANDROID_KEY } from "./android_key.ts";
import { APPLE } from "./apple.ts";
import { FIDO_U2F } from "./fido_u2f.ts";
import { attestationOf } from "./format.ts";
import { noAttestation } from "./none.ts";
import { PACKED } from "./packed.ts";
import { selfAttestation } from "./self.ts";
import { TPM } from "./tpm.ts";
import { skip, VECTORS } from "./vectors_testing.ts";

const EXTRA = "clientDataJSON may be extended with additional fields in the future, such as this: ";
const base64url = (hex) => toBase64url(hexToBytes(hex));
const hex = (text) => bytesToHex(fromBase64url(text));
const has = (byte = "00", bit) => (parseInt(byte, 16) & bit) !== 0;

// Only the certificates are taken from the expected output.
function attestation({ id, registration }) {
  if (id.startsWith("none")) return noAttestation;
  if (id.startsWith("packed-self")) return selfAttestation;
  const format = [PACKED, TPM, ANDROID_KEY, APPLE, FIDO_U2F].find(({ fmt }) => id.startsWith(fmt));
  const x5c = decodeCbor(hexToBytes(registration.attestationObject)).get("attStmt").get("x5c");
  return attestationOf(format, {}, {
    statement(draft) {
      draft.x5c = x5c;
      if (format.algorithm) draft.key = ecdsaKey(registration.attestation_private_key);
      if (format === TPM) useVectorTpm(draft);
    },
  });
}

// What the vector's TPM puts in the members that WebAuthn leaves to it.
function useVectorTpm({ pubArea, certInfo }) {
  const empty = new Uint8Array();
  Object.assign(pubArea, { objectAttributes: 0x00040000, authPolicy: empty });
  Object.assign(certInfo, {
    qualifiedSigner: empty,
    clockInfo: hexToBytes("0000000000000000111111112222222233"),
    firmwareVersion: new Uint8Array(8),
    qualifiedName: empty,
  });
}

function draftOf(draft, { id, registration }, inputs) {
  const flags = inputs.auth_data_UV_BE_BS ?? inputs.auth_data_UV_BS;
  const backupEligible = has(registration.auth_data_UV_BE_BS, Flag.BE);
  const drafted = draft({
    id: hexToBytes(registration.credential_id),
    key: vectorKey(registration),
    rpId: "example.org",
    signCount: 0,
    backupEligible,
    backupState: backupEligible && has(flags, Flag.BS),
  }, {
    challenge: base64url(inputs.challenge),
    origin: "https://example.org",
    userVerified: has(flags, Flag.UV),
  });
  const { clientData } = drafted;
  if (id.endsWith("Origin")) clientData.crossOrigin = true;
  if (id.endsWith("topOrigin")) clientData.topOrigin = "https://example.com";
  if (has(inputs.client_data_gen_flags, 1)) {
    clientData.extraData = EXTRA + base64url(inputs.extraData_random);
  }
  return drafted;
}

describe("the specification's test vectors", { skip }, () => {
  it("are all here", () => assert.equal(VECTORS.length, 15));

  for (const vector of VECTORS) {
    const { id, registration, authentication } = vector;

    it(`${id}: the registration is reproduced byte for byte`, () => {
      const draft = draftOf(draftRegistration, vector, registration);
      draft.authenticatorData.attestedCredentialData.aaguid = hexToBytes(registration.aaguid);
      draft.attestation = attestation(vector);
      const { response } = completeRegistration(draft);
      assert.equal(hex(response.clientDataJSON), registration.clientDataJSON);
      assert.equal(hex(response.attestationObject), registration.attestationObject);
    });

    it(`${id}: the assertion is reproduced byte for byte`, () => {
      const { response } = completeAssertion(draftOf(draftAssertion, vector, authentication));
      for (const part of ["clientDataJSON", "authenticatorData", "signature"]) {
        assert.equal(hex(response[part]), authentication[part], part);
      }
    });
  }
});
