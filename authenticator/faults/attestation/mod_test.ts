import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { registrationFixture } from "../../../fixtures/mod.ts";
import { refusalOf } from "../../../fixtures/simplewebauthn_testing.ts";
import { VERDICTS } from "../rule.ts";
import { ATTESTATION_FAULTS } from "./mod.ts";

// Clauses that @simplewebauthn/server 14.1 does not check. e2e/verifiers shows that others do.
const UNCHECKED = [
  "packed-self/other-alg",
  "packed-self/other-hash",
  "packed/other-alg",
  "packed/aaguid-critical",
  "packed/firmware-version-critical",
  "tpm/other-alg",
  "tpm/name-other-hash",
  "android-key/other-alg",
  "android-key/imported-key",
  "android-key/other-purpose",
  "fido-u2f/certificate-p384",
  "fido-u2f/certificate-rsa",
  "fido-u2f/two-certificates",
  "fido-u2f/credential-p384",
  "trust/intermediate-not-ca",
].map((name) => `register/${name}`);

const twinOf = (fault) => registrationFixture({}, { ...fault, edit: () => ({}) });
const known = ATTESTATION_FAULTS.filter(({ id }) => !id.startsWith("register/compound/"));

describe("ATTESTATION_FAULTS", () => {
  it("each have an ID of their own, a clause, and bytes of their own", () => {
    const now = new Date();
    const seen = new Map();
    for (const fault of ATTESTATION_FAULTS) {
      assert.match(fault.id, /^register\/[a-z2-]+\/[a-z\d-]+$/);
      assert.match(fault.clause, /\.$/, fault.id);
      const { attestationObject } = registrationFixture({ now }, fault).response.response;
      assert.equal(seen.get(attestationObject), undefined, fault.id);
      seen.set(attestationObject, fault.id);
    }
    assert.equal(new Set(seen.values()).size, ATTESTATION_FAULTS.length);
  });

  it("have valid forms and twins that an outside verifier accepts", async () => {
    for (const fault of known) {
      const valid = fault.twin ? twinOf(fault) : registrationFixture({}, fault);
      assert.equal(await refusalOf(valid), null, fault.id);
    }
  });

  it("are refused by it, save for the clauses that it does not check", async () => {
    const accepted = [];
    for (const fault of known) {
      if (VERDICTS[fault.rule] !== "invalid" && fault.rule !== "attestation-trust") continue;
      if (await refusalOf(registrationFixture({}, fault)) === null) accepted.push(fault.id);
    }
    assert.deepEqual(accepted, UNCHECKED);
  });

  it("leave the cached certificates as they were", () => {
    const before = registrationFixture({}, "register/packed/valid");
    for (const fault of ATTESTATION_FAULTS) {
      if (/packed|trust/.test(fault.id)) registrationFixture({}, fault);
    }
    assert.deepEqual(registrationFixture({}, "register/packed/valid"), before);
  });
});
