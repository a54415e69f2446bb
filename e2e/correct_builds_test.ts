import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { correctBuilds, draw } from "../tools/builds/arbitrary.ts";
import { repeatCommand } from "../tools/builds/groups.ts";
import { assertHolds } from "../tools/builds/property_testing.ts";

const correct = await draw(correctBuilds, 2, 12);

describe("a correct build", () => {
  for (const [index, build] of correct.entries()) {
    it(`gets no fail and is decided: build ${index + 1}`, async () => {
      const { checks } = await assertHolds(build);
      const passed = checks.filter(({ status }) => status === "pass");
      assert.ok(passed.length > checks.length / 3, `Too few passes: ${repeatCommand(build)}`);
    });
  }
});
