import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { before, describe, it } from "node:test";
import golden from "../authenticator/golden/golden.json" with { type: "json" };
import { bundle, useChromium } from "./browser_testing.ts";

describe("the golden bytes", () => {
  const open = useChromium();
  let script: string;
  before(async () => {
    script = await bundle("e2e/golden_entry.ts", "iife");
  });

  for (
    const [name, prelude] of [["Node", ""], [
      "Node with no WebAssembly",
      "delete globalThis.WebAssembly;",
    ]]
  ) {
    it(`are the same on ${name}`, () => {
      const { stdout, stderr, status } = spawnSync("node", [], {
        input: prelude + script,
        encoding: "utf8",
      });
      assert.equal(status, 0, stderr);
      assert.deepEqual(JSON.parse(stdout), golden);
    });
  }

  it("are the same inside a Chromium page", async () => {
    const page = await open("about:blank");
    const [message] = await Promise.all([page.waitForEvent("console"), page.evaluate(script)]);
    assert.deepEqual(JSON.parse(message.text()), golden);
  });
});
