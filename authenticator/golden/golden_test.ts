import assert from "node:assert/strict";
import { it } from "node:test";
import { goldenResults } from "./cases_testing.ts";
import golden from "./golden.json" with { type: "json" };

// Users keep fixtures made from these bytes. Add entries for new cases; never change one.
it("a seed gives the bytes that it has always given", () => {
  assert.deepEqual(goldenResults(), golden);
});
