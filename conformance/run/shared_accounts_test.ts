import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { plain, run } from "./run_testing.ts";

/** Returns how many findings a run has, and how many more accounts it needs than a clean run. */
async function costOf(defect: string, only: string[]) {
  const options = { only, target: { concurrency: 1 } };
  const clean = await run(plain, options);
  const { checks, cost } = await run(plain, { ...options, rp: { defects: [defect] } });
  const findings = checks.filter(({ status }) => status === "fail" || status === "warn").length;
  return { findings, moreAccounts: cost.accounts - clean.cost.accounts };
}

describe("after a finding", () => {
  it("an account is used again if a valid passkey has just logged in to it", async () => {
    const { findings, moreAccounts } = await costOf("origin-unchecked", ["login/origin"]);
    assert.ok(findings > 10);
    assert.equal(moreAccounts, 0);
  });

  it("an account that took a faulty key is not used again, but that of the control is", async () => {
    const { findings, moreAccounts } = await costOf("public-key-off-curve", [
      "register/public-key",
    ]);
    // Each finding is tried twice, and each try has a control.
    assert.deepEqual([findings, moreAccounts], [2, 4]);
  });
});
