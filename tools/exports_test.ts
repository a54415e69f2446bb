import assert from "node:assert/strict";
import { describe, it } from "node:test";
import manifest from "../deno.json" with { type: "json" };
import { EXPORTS, RELEASED_TYPES } from "./exports_testing.ts";
import { denoJson } from "./module_graph.ts";
import second from "./released/samples/aa9cf57/names.json" with { type: "json" };

describe("the run-time exports", () => {
  it("are listed for every entry point", () => {
    const entries = Object.keys(manifest.imports).filter((name) => /^passproof\b/.test(name));
    assert.deepEqual(Object.keys(EXPORTS), entries);
  });

  for (const [entry, names] of Object.entries(EXPORTS)) {
    it(`of ${entry} are the listed ones`, async () => {
      assert.deepEqual(Object.keys(await import(entry)), names);
    });
  }
});

describe("the released types", () => {
  it("are still exported by their entry points", async () => {
    const released = [
      ...Object.entries(RELEASED_TYPES).map(([entry, text]) => [entry, text.trim().split(/\s+/)]),
      ...Object.entries(second.types),
    ];
    const urls = new Set(released.map(([entry]) => import.meta.resolve(entry)));
    const { nodes } = await denoJson("doc", ...urls);
    const missing = released.flatMap(([entry, names]) => {
      const exported = nodes[import.meta.resolve(entry)].symbols
        .filter(({ declarations }) => declarations[0].declarationKind === "export")
        .map(({ name }) => name);
      return names.filter((name) => !exported.includes(name))
        .map((name) => `${name} of ${entry}`);
    });
    assert.deepEqual(missing, []);
  });
});
