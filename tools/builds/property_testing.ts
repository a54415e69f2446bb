import assert from "node:assert/strict";
import type { Report } from "../../conformance/report/report.ts";
import type { Build } from "./build.ts";
import { repeatCommand } from "./groups.ts";
import { breaksProperty, problemsIn, runBuild } from "./property.ts";
import { checksFor } from "./selection.ts";

/** Runs a build's checks, and asserts that no verdict is wrong. */
export async function assertHolds(build: Build): Promise<Report> {
  const report = await runBuild(build, checksFor(build));
  const wrong = problemsIn(build, report).filter(breaksProperty).slice(0, 3)
    .map(({ kind, check, detail }) => `${kind}: ${check}: ${detail}`);
  assert.ok(wrong.length === 0, [...wrong, repeatCommand(build)].join("\n"));
  return report;
}
