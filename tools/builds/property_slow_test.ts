import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { drawDefective } from "./arbitrary.ts";
import { DEFECTS } from "./defects/mod.ts";
import { resultForDefect } from "./property.ts";
import { assertHolds } from "./property_testing.ts";

const defective = await drawDefective(DEFECTS.length, 12);

describe("a defective build", () => {
  it("passes no check that is for its defect, and most defects are found", async (test) => {
    let found = 0;
    for (const build of defective) {
      await test.test(build.defect, async () => {
        if (resultForDefect(build, await assertHolds(build)) === "found") found++;
      });
    }
    // Skipping every check would satisfy the property.
    assert.ok(found > defective.length * 2 / 3, `Only ${found} of ${defective.length} were found`);
  });
});
