import assert from "node:assert/strict";
import { describe, it } from "node:test";
import type { Target } from "../../conformance/target/target.ts";
import { type LoadPlanFlags, parseLoadPlan } from "./flags.ts";
import { resolveLoad, resolveMix } from "./plan.ts";

function targetWith(traits: object = {}): Target {
  const limits = { accountLimit: Infinity, passkeysPerAccount: Infinity, concurrency: Infinity };
  return {
    url: "https://rp.example",
    traits: { accounts: "created", ...limits, ...traits },
  } as Target;
}

function resolved(flags: LoadPlanFlags, traits?: object) {
  const plan = parseLoadPlan("login", flags);
  const { shape, users, warning } = resolveLoad(plan, plan.shape, targetWith(traits));
  return [shape.maxInFlight, users, warning];
}

describe("parseLoadPlan", () => {
  it("is small and bounded by default", () => {
    const { loop, stages } = parseLoadPlan("login", {}).shape;
    assert.deepEqual([loop, stages], ["closed", [{ durationMs: 10_000, target: 2 }]]);
  });

  it("ramps users, or a rate", () => {
    const shape = (flags: LoadPlanFlags) => {
      const { loop, from, stages } = parseLoadPlan("login", flags).shape;
      return [loop, from, ...stages.flatMap((stage) => [stage.durationMs, stage.target])];
    };
    assert.deepEqual(shape({ stage: ["1s:5,1m:0"] }), ["closed", 0, 1000, 5, 60_000, 0]);
    assert.deepEqual(shape({ stage: ["1s:2.5/s"] }), ["open", 0, 1000, 2.5]);
    assert.deepEqual(shape({ rate: 3, stage: ["1s:5"] }), ["open", 3, 1000, 5]);
  });

  for (
    const [scenario, flags, message] of [
      [undefined, {}, /Name a scenario/],
      ["logn", {}, /Did you mean "login"/],
      ["mix", { mix: "login" }, /Write it as/],
      ["mix", { mix: "login=0" }, /above 0/],
      ["login", { stage: ["10:5"] }, /Cannot read the stage/],
      ["login", { stage: ["1s:5"], duration: 1 }, /Drop --duration/],
      ["login", { rate: 1, think: 1 }, /--think is for --vus/],
      ["login", { abandon: 0 }, /conditional/],
      ["login", { findCapacity: true, iterations: 1 }, /its own load/],
    ] as [string | undefined, LoadPlanFlags, RegExp][]
  ) {
    it(`refuses ${scenario} ${JSON.stringify(flags)}`, () =>
      assert.throws(() => parseLoadPlan(scenario, flags), message));
  }
});

describe("resolveLoad", () => {
  it("has a user for every ceremony in flight", () => {
    assert.deepEqual(resolved({ vus: 50 }), [50, 50, undefined]);
    assert.deepEqual(resolved({ rate: 100 }), [200, 200, undefined]);
    assert.deepEqual(resolved({ vus: 50, poolSize: 4 }).slice(0, 2), [4, 4]);
  });

  it("keeps within the target's accounts and concurrency, and says so", () => {
    const listed = { accounts: "listed", accountLimit: 3 };
    assert.deepEqual(resolved({ vus: 9 }, listed), [
      3,
      3,
      "At most 3 in flight, not 9: there are no more accounts.",
    ]);
    assert.equal(resolved({ vus: 9 }, { concurrency: 1 })[0], 1);
    assert.throws(() => resolved({ workers: 2 }, listed), /never share users/);
  });

  it("logs in the way that the target can", () => {
    assert.deepEqual(resolveMix({ login: 2 }, targetWith({ login: "usernameless" })), {
      usernameless: 2,
    });
    assert.throws(
      () => resolveMix({ conditional: 1 }, targetWith({ login: "named" })),
      /user name/,
    );
  });
});
