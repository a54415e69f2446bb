import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { importCircles } from "./import_circles.ts";

/** Takes the imports of each module, with one letter for a module. */
function circlesOf(imports: Record<string, string>): string[] {
  const graph = new Map(Object.entries(imports).map(([from, to]) => [from, { local: [...to] }]));
  return importCircles(graph).map((circle) => circle.join(""));
}

describe("importCircles", () => {
  it("finds none where two paths only meet again", () => {
    assert.deepEqual(circlesOf({ a: "bc", b: "d", c: "d", d: "" }), []);
  });

  it("finds a module that imports itself", () => {
    assert.deepEqual(circlesOf({ a: "a" }), ["aa"]);
  });

  it("gives a circle once, without the modules that lead into it or out of it", () => {
    assert.deepEqual(circlesOf({ a: "b", b: "c", c: "d", d: "eb", e: "" }), ["bcdb"]);
  });

  it("gives the shortest way round, and leaves out no module that is in a circle", () => {
    assert.deepEqual(circlesOf({ a: "cb", b: "a", c: "b", x: "y", y: "x" }), [
      "aba",
      "cbac",
      "xyx",
    ]);
  });

  it("ignores an import that is not in the graph", () => {
    assert.deepEqual(circlesOf({ a: "z" }), []);
  });
});
