import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { mutantsIn } from "./stryker.ts";
import { problemsWith } from "./survivors.ts";

describe("mutantsIn", () => {
  it("reads the changed code, and counts only a failed test or a time-out as detected", () => {
    const location = { start: { line: 2, column: 5 }, end: { line: 3, column: 4 } };
    const statuses = ["Killed", "Timeout", "Survived", "RuntimeError"];
    const mutants = statuses.map((status) => ({ status, replacement: "true", location }));
    const read = mutantsIn({
      files: { "a.ts": { source: "// a\nif (a &&\n  b) c();\n", mutants } },
    });
    assert.deepEqual(
      read,
      [true, true, false, false].map((detected) => (
        { file: "a.ts", line: 2, original: "a && b", replacement: "true", detected }
      )),
    );
  });
});

describe("problemsWith", () => {
  const survivor = { file: "a.ts", line: 7, original: "a", replacement: "b", detected: false };
  const detected = (count) => Array(count).fill({ ...survivor, original: "c", detected: true });
  const explained = { ...survivor, why: "Both give the same result" };

  it("accepts 90% with every survivor explained, and no less", () => {
    assert.deepEqual(problemsWith([survivor, ...detected(9)], [explained]), []);
    assert.deepEqual(problemsWith([survivor, ...detected(8)], [explained]), [
      "The score is below 90%",
    ]);
    assert.deepEqual(problemsWith([], []), ["The score is below 90%"]);
  });

  it("names a survivor with no explanation, or an empty one", () => {
    for (const explanations of [[], [{ ...explained, why: "" }]]) {
      assert.match(problemsWith([survivor, ...detected(9)], explanations).join(), /^Add .* line 7/);
    }
  });

  it("names an outdated explanation, but only in a file that was mutated", () => {
    assert.match(problemsWith(detected(1), [explained]).join(), /^Delete this explanation/);
    assert.deepEqual(problemsWith(detected(1), [{ ...explained, file: "b.ts" }]), []);
  });
});
