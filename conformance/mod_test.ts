import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { conform, connect, describeConformance, exitCode } from "./mod.ts";

const only = ["login/origin/other-port", "login/origin/other-site"];
const faulty = () => createReferenceRp({ defects: ["origin-port-ignored"] });

describe("conform", () => {
  it("judges a handler, and leaves a target that it was given open", async () => {
    assert.equal(exitCode(await conform(faulty(), { only })), 1);
    const target = await connect({ target: createReferenceRp({}) });
    for (const seed of [1, 2]) assert.equal(exitCode(await conform(target, { only, seed })), 0);
    await target.close();
  });
});

describe("describeConformance", () => {
  it("registers each check, runs the suite once, and fails only the test at fault", async () => {
    const tests = new Map<string, () => Promise<void>>();
    let runs = 0;
    describeConformance(
      { describe: (_, body) => body(), it: (name, body) => tests.set(name.split(":")[0], body) },
      faulty(),
      { only, onStart: () => runs++ },
    );
    assert.equal(runs, 0);
    await assert.rejects(tests.get(only[0])!, /Got: HTTP 200/);
    await tests.get(only[1])!();
    assert.deepEqual([tests.size, runs], [2, 1]);
  });
});
