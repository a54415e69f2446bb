import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { plain, refusal, run, type Wrap } from "./run_testing.ts";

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

describe("an account that refuses a third passkey", () => {
  it("does not set a limit where another account holds more", async () => {
    const held = new Map<string, number>();
    let stuck: string | undefined;
    const wrap: Wrap = async (request, rp) => {
      const name = /\/register\/finish\/(.*)/.exec(request.url)?.[1];
      if (!name) return rp(request);
      const count = held.get(name) ?? 0;
      if (count === 2 && Math.max(...held.values()) >= 10) stuck ??= name;
      if (name === stuck) return refusal();
      const response = await rp(request);
      if (response.ok) held.set(name, count + 1);
      return response;
    };
    await run(wrap, { only: ["register/origin", "register/type"], target: { concurrency: 1 } });
    const later = [...held.values()].slice([...held.keys()].indexOf(stuck) + 1);
    assert.ok(stuck && Math.max(...later) === 10, [...held.values()].join());
  });
});
