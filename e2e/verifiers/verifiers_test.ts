// Every algorithm, format and attestation fault, before four verifiers that we did not write.

import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { before, describe, it } from "node:test";
import { ALGORITHMS } from "../../authenticator/algorithms.ts";
import { selfAttestation } from "../../authenticator/attestation/self.ts";
import { ATTESTATION_FAULTS } from "../../authenticator/faults/attestation/mod.ts";
import { VERDICTS } from "../../authenticator/faults/rule.ts";
import { PRESETS } from "../../authenticator/presets.ts";
import { FIXTURE_DEFINITIONS, fixtureFolder } from "../../fixtures/files.ts";
import { HONEST_LOGIN, HONEST_REGISTRATION } from "../../fixtures/sets.ts";
import { refusalOf } from "../../fixtures/simplewebauthn_testing.ts";
import { outputFile } from "../../support/output_file.ts";
import { BUILDERS } from "./drivers_testing.ts";

const FORMATS = ATTESTATION_FAULTS.filter(({ id }) => id.endsWith("/valid"));
const FAULTY = ATTESTATION_FAULTS.filter(({ rule }) =>
  VERDICTS[rule] === "invalid" || rule === "attestation-trust"
);

const definitions = [
  ...ALGORITHMS.flatMap((algorithm) =>
    [HONEST_REGISTRATION, HONEST_LOGIN].map((honest) => ({
      fault: { ...honest, id: `${honest.ceremony}/${algorithm.name}` },
      settings: { algorithm, attestation: selfAttestation },
    }))
  ),
  ...FIXTURE_DEFINITIONS.filter(({ settings }) => settings?.preset),
  ...[...FORMATS, ...FAULTY].map((fault) => ({ fault })),
  ...FAULTY.map((fault) => ({ fault: { ...fault, id: `${fault.id}-twin`, edit: () => ({}) } })),
];

// Each verifier gets new files, since a SafetyNet response is stale after a minute.
function withFolder(verify) {
  const folder = mkdtempSync(join(tmpdir(), "passproof-verifiers-"));
  try {
    for (const [path, text] of fixtureFolder(definitions, {}).files) {
      outputFile(join(folder, path)).write(text);
    }
    return verify(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

// The rows of the manual's tables: a name, then yes or no for each verifier.
function documented(name) {
  const page = readFileSync(new URL("../../docs/attestation.md", import.meta.url), "utf8");
  const rows = page.split("\n").map((line) => line.split("|").slice(1, -1).map((c) => c.trim()));
  const row = rows.find((cells) => cells.length === 5 && cells[0].split(", ").includes(name));
  return row?.slice(1).map((cell) => cell === "yes");
}

describe("outside verifiers", () => {
  const results = [];
  const accepts = (...ids) => results.map((refusals) => ids.every((id) => refusals[id] === null));
  const reasons = (id) => results.map((refusals) => refusals[id]).join("\n");

  before(async () => {
    const refusals = {};
    for (const one of fixtureFolder(definitions, {}).fixtures) {
      refusals[one.id] = await refusalOf(one);
    }
    results.push(refusals, ...Object.values(BUILDERS).map((build) => withFolder(build())));
  });

  for (const { name } of ALGORITHMS) {
    it(`accept ${name}, as the manual says`, () => {
      const accepted = accepts(`register/${name}`, `login/${name}`);
      assert.ok(accepted.includes(true));
      assert.deepEqual(accepted, documented(name), reasons(`register/${name}`));
    });
  }

  for (const { id } of FORMATS) {
    const name = id.split("/")[1];
    it(`accept ${name} attestation, as the manual says`, () => {
      assert.ok(accepts(id).includes(true));
      assert.deepEqual(accepts(id), documented(name), reasons(id));
    });
  }

  it("all accept every preset", () => {
    for (const { id } of PRESETS) {
      const accepted = accepts(`register/preset/${id}`, `login/preset/${id}`);
      assert.ok(!accepted.includes(false), `${id}: ${reasons(`register/preset/${id}`)}`);
    }
  });

  it("refuse each fault, in at least one that accepts its twin", () => {
    const unconfirmed = FAULTY.map(({ id }) => id).filter((id) =>
      !results.some((refusals) => refusals[`${id}-twin`] === null && refusals[id] !== null)
    );
    assert.deepEqual(unconfirmed, []);
  });
});
