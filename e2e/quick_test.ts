// What a quick run costs and finds. docs/staging.md gives these figures.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { selectChecks } from "../conformance/checks/catalogue.ts";
import { QUICK_MARKS } from "../conformance/checks/quick.ts";
import { conform } from "../conformance/mod.ts";
import { isFinding } from "../conformance/report/findings.ts";
import { PASSPROOF } from "../conformance/target/profile/builtin/passproof.ts";
import { PASSPROOF_ACCOUNTS } from "../conformance/target/profile/builtin/passproof_accounts.ts";
import { expectedOf } from "../fixtures/rp/defects/matrix_testing.ts";
import { createReferenceRp, DEFECTS } from "../fixtures/rp/mod.ts";
import { runSuite } from "../fixtures/rp/suite_testing.ts";
import { assertAsEstimated, assertNoTrouble } from "./catalogue_testing.ts";

const MAX_REQUESTS = 750;
const SEVERE = 4;
const LEAST_FOUND = { fail: 115, warn: 21 };

const { register, login } = PASSPROOF;
const SET_UPS = [
  ["passkey", PASSPROOF],
  ["passkey", { version: 1, register, login, traits: { passkeysPerAccount: 1 } }],
  ["account", PASSPROOF_ACCOUNTS],
] as const;

describe("a quick run", () => {
  const checks = selectChecks();

  it("decides every severe cause on a clean server, in few requests, as estimated", async (t) => {
    const decided = new Set();
    for (const [mode, profile] of SET_UPS) {
      const report = await conform(createReferenceRp({ mode }), { profile, quick: true });
      t.diagnostic(`${mode}: ${JSON.stringify(report.cost)}`);
      assertNoTrouble(report);
      assertAsEstimated(report);
      assert.ok(report.cost.requests <= MAX_REQUESTS, `${report.cost.requests} requests`);
      assert.equal(report.quick.omitted, checks.length - report.checks.length);
      for (const { cause, status } of report.checks) if (status === "pass") decided.add(cause);
    }
    const severe = checks.filter(({ severity }) => severity >= SEVERE);
    assert.deepEqual(severe.filter(({ cause }) => !decided.has(cause)).map(({ id }) => id), []);
  });

  // Each defect gets only the quick checks about its subject, so a real run finds these or more.
  it("finds as many of the reference defects as it did", async (t) => {
    const [found, all] = [{ fail: 0, warn: 0 }, { fail: 0, warn: 0 }];
    for (const { name, caughtBy, needs } of DEFECTS) {
      const [only, earns] = [[caughtBy], expectedOf(name)];
      if (!(earns in all)) continue;
      all[earns]++;
      if (!selectChecks({ only }).some(({ id }) => QUICK_MARKS.has(id))) continue;
      const options = { only, quick: true, keepAccounts: true, expiryMs: undefined };
      const report = await runSuite({ ...needs, defects: [name] }, options);
      if (report.checks.some(isFinding)) found[earns]++;
    }
    for (const [earns, least] of Object.entries(LEAST_FOUND)) {
      const figure = `${found[earns]} of the ${all[earns]} defects that earn a ${earns}`;
      t.diagnostic(figure);
      assert.ok(found[earns] >= least, `Only ${figure}`);
    }
  });
});
