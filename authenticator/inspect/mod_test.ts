import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { hexToBytes } from "@noble/hashes/utils.js";
import * as fc from "fast-check";
import { FAULTS, loginFixture, registrationFixture } from "../../fixtures/mod.ts";
import { skip, VECTORS } from "../attestation/vectors_testing.ts";
import { fromBase64url, toBase64, toBase64url } from "../bytes.ts";
import { describeCredential, describeCredentials } from "./mod.ts";

const RUNS = 300;
const login = loginFixture({ origin: "https://id.example.com", rpId: "example.com" }).response;
const attested = (name) => registrationFixture({}, `register/${name}`).response;
const statementOf = (name) => describeCredential(attested(name)).attestation.attStmt;
const withPart = (credential, name, value) => (
  { ...credential, response: { ...credential.response, [name]: value } }
);
const problemsOf = (hex) => describeCredential({ attestationObject: hex }).problems.join();

// What JavaScript's own errors say. One of these in a problem is a bug of ours.
const INTERNAL =
  /Cannot (read|convert)|is not (a function|iterable)|call stack|Invalid \w+ (length|value)/;

describe("describeCredential", () => {
  it("reads an assertion, and works out its RP ID", () => {
    const { kind, clientData, authenticatorData: data, problems } = describeCredential(login);
    assert.deepEqual([kind, clientData.origin, problems], [
      "assertion",
      "https://id.example.com",
      [],
    ]);
    assert.deepEqual([data.rpId, data.signCount, data.flags.byte], ["example.com", 1, "0x05"]);
  });

  it("reads the specification's vectors", { skip }, () => {
    for (const { id, registration } of VECTORS) {
      const { clientDataJSON, attestationObject } = registration;
      const read = describeCredential({ clientDataJSON, attestationObject });
      assert.deepEqual([read.kind, read.problems], ["registration", []], id);
      assert.ok(id.startsWith(read.attestation.fmt), id);
      assert.equal(read.authenticatorData.aaguid.replaceAll("-", ""), registration.aaguid);
      const credentialId = toBase64url(hexToBytes(registration.credential_id));
      assert.equal(read.authenticatorData.credentialId, credentialId);
    }
  });

  it("reads each format's statement and certificates", () => {
    assert.match(statementOf("packed/valid").x5c[0].subject, /OU=Authenticator Attestation/);
    assert.equal(statementOf("tpm/valid").pubArea.curve, "P-256 (3)");
    assert.equal(statementOf("tpm/other-exponent").pubArea.exponent, 3);
    assert.equal(statementOf("android-safetynet/valid").response.payload.ctsProfileMatch, true);
    assert.match(statementOf("apple/valid").x5c[0].extensions.appleNonce, /^[\da-f]{64}$/);
    assert.deepEqual(statementOf("compound/valid").map(({ fmt }) => fmt), ["packed", "packed"]);
    const { extensions } = statementOf("android-key/all-applications-tee").x5c[0];
    assert.deepEqual(extensions.androidKeyDescription.teeEnforced, {
      purpose: [2],
      origin: 0,
      allApplications: true,
    });
  });

  it("finds a credential however it is wrapped or its bytes are written", () => {
    const { authenticatorData } = describeCredential(login);
    const bytes = fromBase64url(login.response.authenticatorData);
    const text = JSON.stringify(login);
    const forms = [
      { user: "alice", data: { credential: login } },
      [{ credential: text }],
      text,
      `name=alice&credential=${encodeURIComponent(text)}`,
      btoa(text),
      {
        id: login.id,
        client_data_json: login.response.clientDataJSON,
        authenticator_data: [...bytes],
      },
      ...[toBase64(bytes), { ...bytes }, { type: "Buffer", data: [...bytes] }]
        .map((value) => withPart(login, "authenticatorData", value)),
    ];
    for (const form of forms) {
      const read = describeCredential(form);
      assert.deepEqual([read.id, read.authenticatorData], [login.id, authenticatorData]);
    }
    assert.equal(describeCredentials({ a: login, b: attested("none/valid") }).length, 2);
    assert.equal(describeCredential({ hello: "world" }).kind, "unknown");
  });

  it("reads one part on its own", () => {
    const { attestationObject, clientDataJSON, authenticatorData } =
      attested("none/valid").response;
    assert.equal(describeCredential(attestationObject).attestation.fmt, "none");
    assert.equal(describeCredential(clientDataJSON).clientData.type, "webauthn.create");
    const decoded = JSON.parse(atob(clientDataJSON));
    assert.deepEqual(describeCredential(decoded).clientData, decoded);
    assert.equal(describeCredential(authenticatorData).authenticatorData.credentialIdLength, 32);
  });

  it("says what is wrong, and shows the rest", () => {
    const cut = describeCredential(withPart(login, "authenticatorData", "A".repeat(46)));
    assert.match(cut.problems[0], /^authenticatorData: cut short in signCount/);
    assert.equal(cut.clientData.type, "webauthn.get");
    assert.match(describeCredential(withPart(login, "signature", {})).problems[0], /toJSON/);
    assert.match(
      describeCredential(attested("packed/certificate-truncated")).problems[0],
      /X\.509/,
    );
    assert.match(problemsOf("a2010101010000"), /key 1 twice.*2 bytes left over/);
    assert.match(problemsOf("bf1801c101ff"), /indefinite.*shortest.*tag 1/);
  });

  it("stops at its limits", () => {
    assert.match(problemsOf("81".repeat(100_000)), /nested past the limit/);
    assert.match(problemsOf(`9bffffffffffffffff${"00".repeat(100_000)}`), /limit of 2000 values/);
    assert.match(problemsOf("5affffffff"), /cut short/);
    assert.match(problemsOf("00".repeat(1024 * 1024 + 1)), /limit of 1 MB/);
    const deep = JSON.parse(`${"[".repeat(3000)}${"]".repeat(3000)}`);
    const read = describeCredential({ ...login, clientExtensionResults: deep });
    assert.match(JSON.stringify(read.clientExtensionResults), /^\[{16}"…"/);
  });

  it("reads every fault, and finds no problem in a valid one", () => {
    for (const fault of FAULTS.filter(({ credential }) => !credential?.keyFits)) {
      const { response, verdict } =
        (fault.ceremony === "login" ? loginFixture : registrationFixture)({}, fault);
      const { problems } = describeCredential(response);
      assert.doesNotMatch(problems.join(), INTERNAL, fault.id);
      if (verdict === "valid") assert.deepEqual(problems, [], fault.id);
    }
  });

  it("survives changed bytes and any JSON", () => {
    const survives = (input) => {
      const read = describeCredential(input);
      assert.deepEqual(JSON.parse(JSON.stringify(read)), read);
      assert.doesNotMatch(read.problems.join(), INTERNAL);
    };
    const originals = ["none", "tpm", "android-key", "compound"].map((f) => attested(`${f}/valid`));
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
    fc.assert(
      fc.property(fc.constantFrom(...originals), changes, (original, edits) => {
        const bytes = fromBase64url(original.response.attestationObject);
        for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
        survives(withPart(original, "attestationObject", toBase64url(bytes)));
      }),
      { seed: 1, numRuns: RUNS },
    );
    const names = fc.constantFrom("clientDataJSON", "attestationObject", "signature", "userHandle");
    fc.assert(
      fc.property(names, fc.jsonValue(), (name, value) => {
        survives(value);
        survives({ ...withPart(login, name, value), id: value, transports: value });
      }),
      { seed: 1, numRuns: RUNS },
    );
  });
});
