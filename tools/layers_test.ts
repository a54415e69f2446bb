import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { importCircles } from "./import_circles.ts";
import { moduleGraph, SHIPPED, sourceModules } from "./module_graph.ts";

/** What each folder may import besides itself. The longest folder that matches decides. */
const LAYERS = {
  "support/": [],
  "authenticator/": [],
  "mod.ts": ["authenticator/"],
  "fixtures/": ["support/", "authenticator/"],
  "fixtures/rp/": ["support/"],
  "conformance/target/": ["support/", "authenticator/"],
  "conformance/target/page/": ["support/", "authenticator/", "fixtures/", "conformance/target/"],
  "conformance/report/": ["support/", "authenticator/", "conformance/target/"],
  "conformance/recording/": [
    "support/",
    "authenticator/",
    "fixtures/",
    "conformance/target/",
    "conformance/target/page/",
    "conformance/context/",
  ],
  "conformance/context/": [
    "support/",
    "authenticator/",
    "conformance/target/",
    "conformance/report/",
  ],
  "conformance/requirements/": ["support/", "authenticator/", "conformance/report/"],
  "conformance/judge/": [
    "support/",
    "authenticator/",
    "conformance/target/",
    "conformance/context/",
    "conformance/requirements/",
    "conformance/report/",
  ],
  "conformance/checks/": [
    "conformance/judge/",
    "conformance/requirements/",
    "support/",
    "authenticator/",
    "conformance/target/",
    "conformance/context/",
    "conformance/report/",
  ],
  "conformance/run/": [
    "support/",
    "conformance/target/",
    "conformance/context/",
    "conformance/requirements/",
    "conformance/judge/",
    "conformance/checks/",
    "conformance/report/",
  ],
  "conformance/": [
    "authenticator/",
    "support/",
    "conformance/target/",
    "conformance/checks/",
    "conformance/run/",
    "conformance/report/",
  ],
  "bench/load/": ["support/", "authenticator/", "conformance/target/"],
  "cli": [
    "support/",
    "authenticator/",
    "fixtures/",
    "fixtures/rp/",
    "bench/load/",
    "conformance/target/",
    "conformance/checks/",
    "conformance/run/",
    "conformance/report/",
    "conformance/recording/",
    "conformance/target/page/",
  ],
};

const layerOf = (path) =>
  Object.keys(LAYERS).filter((layer) => path.startsWith(layer)).sort((a, b) =>
    b.length - a.length
  )[0];

// Any folder may import this list of names, which the reference RP gives as reasons for refusals.
// It holds no parsing and no crypto, so the RP stays independent of the authenticator.
const SHARED = "authenticator/faults/rule.ts";

const graph = await moduleGraph(SHIPPED);

describe("imports", () => {
  it("run one way", () => {
    const wrong = [...graph].flatMap(([path, { local }]) =>
      local
        .filter((to) =>
          to !== SHARED && layerOf(to) !== layerOf(path) &&
          !LAYERS[layerOf(path)]?.includes(layerOf(to))
        )
        .map((to) => `${path} -> ${to}`)
    );
    assert.deepEqual(wrong, []);
    assert.ok(graph.size > 100);
  });

  it("form no circle, even of types alone", async () => {
    const all = await moduleGraph(sourceModules());
    const circles = importCircles(all).map((circle) => circle.join(" -> "));
    assert.ok(circles.length === 0, `These imports form circles:\n${circles.join("\n")}`);
    assert.ok(all.size > graph.size);
  });

  it("leave the authenticator free of any runtime's own modules", () => {
    const wrong = [...graph].filter(([path, { external }]) =>
      path.startsWith("authenticator/") && external.some((name) => name.startsWith("node:"))
    );
    assert.deepEqual(wrong, []);
  });

  it("give the reference RP none of the authenticator's CBOR or signing libraries", () => {
    const used = [...graph].filter(([path]) => path.startsWith("fixtures/rp/")).flatMap((
      [, { external }],
    ) => external);
    assert.deepEqual(used.filter((name) => /^(cbor-x|@noble)/.test(name)), []);
  });
});
