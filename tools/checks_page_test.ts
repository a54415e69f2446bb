import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { CHECKS } from "../conformance/checks/catalogue.ts";
import { matches } from "../support/select.ts";
import { checksOfStep, generatedPages } from "./checks_page.ts";
import { SPEC_STEPS } from "./spec_steps.ts";

describe("the generated pages", () => {
  it("are fresh", () => {
    for (const [path, text] of Object.entries(generatedPages())) {
      const committed = readFileSync(new URL(`../${path}`, import.meta.url), "utf8");
      assert.ok(committed === text, `${path} is stale: run deno task build:docs`);
    }
  });

  it("give each step either checks or a reason", () => {
    for (const ceremony of ["register", "login"] as const) {
      SPEC_STEPS[ceremony].forEach(({ unseen, also = [] }, i) => {
        assert.equal(
          checksOfStep(ceremony, i + 1).length > 0,
          !unseen,
          `${ceremony} step ${i + 1}`,
        );
        for (const pattern of also) {
          assert.ok(CHECKS.some(({ id }) => matches(`${ceremony}/${pattern}`, id)), pattern);
        }
      });
    }
  });
});
