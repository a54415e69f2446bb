import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { FAULTS } from "../../authenticator/faults/mod.ts";
import { VERDICTS } from "../../authenticator/faults/rule.ts";
import { matches } from "../../support/select.ts";
import { expectationOf, REQUIREMENTS } from "../requirements/mod.ts";
import { NARROWED } from "../requirements/narrower.ts";
import { CHECKS, selectChecks } from "./catalogue.ts";
import { QUICK_MARKS } from "./quick.ts";

describe("the catalogue", () => {
  const checks = selectChecks();

  it("has distinct IDs of three parts, and distinct titles in each subject", () => {
    for (const { id } of checks) assert.match(id, /^[a-z-]+\/[a-z0-9-]+\/[a-z0-9-]+$/);
    assert.equal(new Set(checks.map(({ id }) => id)).size, checks.length);
    const titles = checks.map(({ id, title }) => `${id.replace(/[^/]+$/, "")} ${title}`);
    assert.deepEqual(titles.filter((title, i) => titles.indexOf(title) !== i), []);
  });

  it("begins each ID with the group that the check declares", () => {
    for (const { id, group } of CHECKS) assert.ok(id.startsWith(`${group}/`), id);
  });

  it("marks as quick only checks that exist", () => {
    const marked = CHECKS.filter(({ quick }) => quick).map(({ id }) => id);
    assert.deepEqual(marked.sort(), [...QUICK_MARKS.keys()].sort());
  });

  it("cites a place in the spec for every check", () => {
    for (const { id, step, spec } of checks) {
      assert.match(step, /^\d+(\.\d+)*( step \d+)?$/, id);
      assert.match(spec, /^https:\/\/www\.w3\.org\/TR\/webauthn-3\/#[\w-]+$/, id);
    }
  });

  it("narrows only checks that exist, and expects of a fault what its rule does", () => {
    for (const [pattern, requirement] of NARROWED) {
      const causes = checks.filter(({ id }) => matches(pattern, id)).map(({ cause }) => cause);
      assert.deepEqual([...new Set(causes)], [requirement], pattern);
    }
    for (const { id, rule } of FAULTS) {
      const { cause } = checks.find((check) => check.id === id);
      assert.equal(expectationOf(cause), expectationOf(rule), id);
    }
  });

  it("gives no consequence to a choice, and a high severity only with a consequence", () => {
    for (const [name, { level, consequence, severity }] of Object.entries(REQUIREMENTS)) {
      if (level === "may") assert.equal(consequence, undefined, name);
      assert.ok(consequence ? severity >= 2 : severity <= 3, name);
    }
  });

  it("expects of each fault what its fixture's verdict says", () => {
    for (const [rule, verdict] of Object.entries(VERDICTS)) {
      const { consequence, expect = "refuse" } = REQUIREMENTS[rule];
      if (verdict === "acceptable") assert.equal(consequence, undefined, rule);
      else assert.equal(expect, verdict === "valid" ? "accept" : "refuse", rule);
    }
  });
});
