import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { terminal } from "../../support/terminal.ts";
import { STATUSES } from "./findings.ts";
import type { Report } from "./report.ts";
import { reportOf, result } from "./report_testing.ts";
import { MAX_REPORT_LINES, type TerminalOptions, terminalReport } from "./terminal.ts";

function lines(report: Report, options: TerminalOptions = {}, columns = Infinity): string[] {
  const width = Math.min(columns, 80);
  return terminalReport(report, { width, columns, paint: (_, text) => text }, options);
}

const skips = (n: number, changes: object) =>
  Array.from({ length: n }, () => result("a/b/c", { status: "skip", ...changes }));

describe("the terminal report", () => {
  it("lists the causes, tells the worst, and ends with what was not tested", () => {
    const checks = [result("login/origin/a"), result("login/origin/b")];
    const untested = [{ field: "whoAmI", kind: "sessions", checks: 4 }];
    const cleanUp = { deleted: 0, left: ["passproof-1-1"], reason: "No request" };
    assert.deepEqual(lines(reportOf(checks, { untested, cleanUp }), { messages: ["Wrote r"] }), [
      "",
      "Worst first: severity, cause (checks)",
      "FAIL  3 origin (2)  Another site can log in.",
      "",
      "FAIL  origin (2 checks, severity 3 of 5)",
      "  Check   login/origin/a",
      "  Spec    7.2 step 12:",
      "          https://www.w3.org/TR/webauthn-3/#sctn-verifying-assertion",
      "  Sent    another port",
      "  Got     HTTP 200 {}",
      "  Result  Accepted another port",
      "  Impact  Another site can log in.",
      "  Fix     Compare the whole origin.",
      "  Repeat  passproof conform --only login/origin/a",
      "",
      "--details or --html FILE tells it all.",
      "",
      "2 failures, from 1 cause",
      "2 checks: 2 fail",
      "Cost: 1,200 requests, 3 accounts named passproof-1-…, 1.2 s. Seed 1.",
      '1 account may be left on the server: search its users for "passproof-1-". No',
      "request.",
      "Wrote r",
      "",
      "Not tested",
      "  4: No whoAmI in the profile: sessions",
      "To test most: Give the profile whoAmI (4 more checks).",
    ]);
  });

  it("puts the worst first, and with details names every check", () => {
    const checks = Array.from({ length: 60 }, (_, i) =>
      result(`login/c${i % 10}/n${i}`, {
        severity: 1 + i % 5,
        status: i % 10 < 5 ? "warn" : "fail",
      }, "x".repeat(5000)));
    const all = lines(reportOf(checks), { details: true }, 80);
    const order = (pattern: RegExp) =>
      all.flatMap((line) => pattern.exec(line)?.[1] ?? []).join("");
    assert.equal(order(/^[A-Z]{4} {2}\d c(\d) \(6\)/), "9876543210");
    assert.equal(order(/^[A-Z]{4} {2}c(\d) \(6 checks/), "9876543210");
    assert.deepEqual(all.filter((line) => line.length > 80), []);
    assert.ok(checks.every(({ id }) => all.some((line) => line.endsWith(id))));
  });

  it("puts a failure that has a consequence before one that only --strict made", () => {
    const all = lines(reportOf([
      result("login/letter/a", { consequence: undefined, severity: 3 }),
      result("login/harm/a", { severity: 2 }),
    ]));
    assert.match(all[2], /^FAIL {2}2 harm/);
    assert.equal(all.filter((line) => line.startsWith("  Impact")).length, 1);
  });

  it("fits on a screen, however many checks fail and however much a server says", () => {
    const long = "word ".repeat(400);
    const property = fc.property(
      fc.integer({ min: 1, max: 400 }),
      fc.subarray([...STATUSES], { minLength: 1 }),
      fc.constantFrom(40, 80, 200, Infinity),
      fc.constantFrom(undefined, long, "line\n".repeat(200), "x".repeat(9000)),
      (size, statuses, columns, error) => {
        const checks = Array.from(
          { length: size },
          (_, i) =>
            result(`login/cause-${i % 130}/n${i}`, {
              status: statuses[i % statuses.length],
              consequence: long.slice(0, 120),
              detail: `${"abcdefghijklm"[i % 13]} ${long}. Give the profile ${long}`,
            }, long),
        );
        const cleanUp = { deleted: 1, left: ["a"], reason: long };
        const fixed = checks.map(({ id }) => id);
        const messages = Array(6).fill("Wrote report.json");
        const all = lines(reportOf(checks, { error, cleanUp, fixed }), { messages }, columns);
        const rows = all.reduce((sum, line) => sum + (Math.ceil(line.length / columns) || 1), 0);
        assert.ok(rows <= MAX_REPORT_LINES, `${rows} rows`);
        if (statuses[0] === "fail") assert.match(all[2], /^FAIL {2}3 cause-0/);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it("advises the change that opens most checks, and none that is not the user's to make", () => {
    const advice = (report: Partial<Report>, ...checks: Report["checks"]) =>
      lines(reportOf([result("a/b/ok", { status: "pass" }), ...checks], report)).at(-1);
    const harsh = skips(3, { missingFlag: "--harsh", detail: "Runs only with --harsh" });
    const refused = skips(9, { detail: "It refuses that form. It can be tested once it does not" });
    const label = skips(5, { reason: "No second passkey", change: "Give the profile a label" });
    const capped = skips(4, { overMaxAccounts: true });
    assert.equal(advice({}, ...harsh, ...refused), "To test most: Add --harsh (3 more checks).");
    assert.match(advice({}, ...harsh, ...label), /Give the profile a label \(5 more/);
    assert.match(advice({ maxAccounts: 5 }, ...harsh, ...capped), /Raise --max-accounts \(4 more/);
    const unreached = skips(6, { status: "error", exchanges: undefined });
    assert.match(
      advice({ error: "Interrupted" }, ...harsh, ...unreached),
      /again, to the end \(6 more/,
    );
    assert.match(advice({ quick: { omitted: 8 } }, ...harsh), /Run without --quick \(8 more/);
  });

  it("shows progress on a terminal only, and clears it", () => {
    for (const isTTY of [true, false]) {
      let text = "";
      const out = terminal({ isTTY, write: (piece) => text += piece });
      out.progress("1/2");
      out.print("done");
      assert.ok(text === "done\n" || (isTTY && text === "\r\x1b[K1/2\r\x1b[Kdone\n"));
    }
  });
});
