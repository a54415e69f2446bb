// What a run of every check on the clean reference server must give.

import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { CHECKS } from "../conformance/checks/catalogue.ts";
import type { CheckResult, Report } from "../conformance/mod.ts";
import { estimateCost } from "../conformance/run/estimate.ts";

/** Asserts that a run came to its end with no finding, no error and no fault of Passproof's own. */
export function assertNoTrouble({ error, checks }: Report): void {
  assert.equal(error, undefined);
  const trouble = checks.filter(({ status, ownFault }) =>
    ownFault || ["fail", "warn", "error"].includes(status)
  );
  assert.deepEqual(trouble.map(({ id, status, detail }) => `${status} ${id}: ${detail}`), []);
}

/** Asserts that a run cost about what it was announced to cost. */
export function assertAsEstimated({ checks, cost, quick }: Report): void {
  const selected = CHECKS.filter(({ id }) => checks.some((check) => check.id === id));
  const estimate = estimateCost(selected, { accounts: "created" }, { quick: Boolean(quick) });
  for (const [name, [usual, most]] of Object.entries(estimate)) {
    const isNear = cost[name] > usual / 2 && cost[name] < most * 1.25;
    assert.ok(isNear, `${cost[name]} ${name}, and not ${usual} to ${most}`);
  }
}

/**
 * Asserts that the skipped checks are those in `catalogue_skips/KIND.txt`. With
 * `PASSPROOF_UPDATE_SKIPS` set, it writes that file first.
 */
export function assertPinnedSkips({ checks }: Report, kind: string): void {
  const path = new URL(`catalogue_skips/${kind}.txt`, import.meta.url);
  const actual = skipPatterns(checks);
  const text = actual.map((line) => `${line}\n`).join("");
  if (process.env.PASSPROOF_UPDATE_SKIPS) writeFileSync(path, text);
  const pinned = existsSync(path) ? readFileSync(path, "utf8").match(/\S+/g) ?? [] : [];
  const changes = [
    ...actual.filter((line) => !pinned.includes(line)).map((line) => `+ ${line}`),
    ...pinned.filter((line) => !actual.includes(line)).map((line) => `- ${line}`),
  ];
  if (changes.length === 0) return;
  // A run through the page is too slow to repeat for its list alone.
  const copy = join(mkdtempSync(join(tmpdir(), "passproof-skips-")), `${kind}.txt`);
  writeFileSync(copy, text);
  assert.fail(`Other checks were skipped. ${copy} has the new list.\n${changes.join("\n")}`);
}

// A group of several checks that were all skipped takes one line, such as `login/second-factor/*`.
function skipPatterns(checks: CheckResult[]): string[] {
  const patternOf = (id: string) => {
    for (const { index } of id.matchAll(/\//g)) {
      const prefix = id.slice(0, index + 1);
      const group = checks.filter((check) => check.id.startsWith(prefix));
      if (group.length > 1 && group.every(({ status }) => status === "skip")) return `${prefix}*`;
    }
    return id;
  };
  const skipped = checks.filter(({ status }) => status === "skip");
  return [...new Set(skipped.map(({ id }) => patternOf(id)))].sort();
}
