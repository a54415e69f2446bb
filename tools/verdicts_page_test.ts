import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { decide, rowOf } from "../conformance/judge/decision_table.ts";
import { MAX_TRIES } from "../conformance/target/retries.ts";

const ALL_EVIDENCE = ["register", "login"].flatMap((ceremony) =>
  ["accepted", "refused", "broken"].flatMap((kind) =>
    ["works", "listed", "signed-in", "none"].flatMap((effect) =>
      [false, true].map((validPasskey) => ({ ceremony, reply: { kind }, effect, validPasskey }))
    )
  )
);

function cell({ conclusion: { met, requirement }, needsControl, needsRetry }) {
  const needs = [needsControl && "control", needsRetry && "retry"].filter(Boolean).join(", ");
  const other = requirement ? ` (\`${requirement}\`)` : "";
  return `${met ? "met" : "violated"}${other}${needs && `; ${needs}`}`;
}

function rowsOf(heading: string): string[][] {
  const page = readFileSync(new URL("../docs/verdicts.md", import.meta.url), "utf8");
  const section = page.split(/^## /m).find((text) => text.startsWith(heading));
  return section.split("\n").filter((line) => line.startsWith("| `")).map((line) => {
    const [name, ...cells] = line.split("|").slice(1, -1).map((text) => text.trim());
    return [name.replaceAll("`", ""), ...cells];
  });
}

describe("docs/verdicts.md", () => {
  it("lists every retry, with its limit", () => {
    const printed = rowsOf("Retries").map((cells) => [cells[0], Number(cells.at(-1))]);
    assert.deepEqual(printed, Object.entries(MAX_TRIES));
  });

  it("prints the decision table that the judge uses", () => {
    const printed = rowsOf("The decision table").map(([row, _meaning, ...cells]) => [row, cells]);
    const decided = ALL_EVIDENCE.map((evidence) => [
      rowOf(evidence),
      ["refuse", "accept", "either"].map((expect) => cell(decide({ ...evidence, expect }))),
    ]);
    assert.deepEqual(Object.fromEntries(printed), Object.fromEntries(decided));
  });
});
