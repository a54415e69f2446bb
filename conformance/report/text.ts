import { plainLine } from "../../support/text.ts";
import { labelledLines } from "./findings.ts";
import type { CheckResult } from "./report.ts";

/** Describes one finding or error in plain lines, for JUnit, SARIF and test runners. */
export function findingText(check: CheckResult): string {
  const lines = labelledLines(check).map(([label, text]) => `${label}: ${text}`);
  return [check.title, ...lines].map(plainLine).join("\n");
}
