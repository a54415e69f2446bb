import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { jsonText } from "../../support/text.ts";
import { headline, labelledLines } from "./findings.ts";
import { htmlReport } from "./html.ts";
import { junitReport } from "./junit.ts";
import { markdownReport } from "./markdown.ts";
import { type CheckResult, exitCode, type Report } from "./report.ts";
import { hostileReport, reportOf, result } from "./report_testing.ts";
import { sarifReport } from "./sarif.ts";
import { terminalReport } from "./terminal.ts";

const lines = (report: Report) =>
  terminalReport(report, { width: 80, columns: 80, paint: (_, text) => text });

describe("every format", () => {
  const formats = {
    junitReport,
    sarifReport,
    htmlReport,
    markdownReport,
    jsonText,
    lines,
  };
  for (const [name, render] of Object.entries(formats)) {
    it(`keeps a server's text inert: ${name}`, () => {
      const text = [render(hostileReport())].flat().join("\n");
      assert.match(text, /u001b/);
      assert.doesNotMatch(text.replaceAll("\n", ""), /[\p{Cc}\p{Cf}\p{Cs}\uffff]/u);
      if (/junit|html/.test(name)) assert.doesNotMatch(text, /<img|x<\/script|\]\]>/);
    });

    it(`says what a failure leads to: ${name}`, () => {
      const text = [render(reportOf([result("login/origin/a")]))].flat().join("\n");
      assert.match(text, /Another site can log in\./);
    });
  }

  it("keeps the lines of an error, and a command in it whole", () => {
    const command = `  passproof ${"x ".repeat(50)}`;
    assert.ok(lines({ ...reportOf([]), error: `Run\n${command}\nnext` }).includes(command));
  });

  it("loses nothing by that in JSON", () => {
    assert.deepEqual(JSON.parse(jsonText(hostileReport())), hostileReport());
  });
});

describe("a finding", () => {
  const said = (label: string, ...changes: [Partial<CheckResult>, string?]) =>
    Object.fromEntries(labelledLines(result("login/race/a", ...changes)))[label];

  it("gives the result in the check's own words", () => {
    const sent = "8 copies of one response";
    const detail = `Accepted ${sent}. Twice`;
    assert.equal(said("Result", { sent, detail }), detail);
  });

  it("shows what an error page says", () => {
    const page = `<!doctype html><title>Sign in</title><p class="error">Wrong origin</p>`;
    assert.equal(said("Got", {}, page), "HTTP 200 Wrong origin");
  });
});

describe("a run", () => {
  const of = (...checks: Partial<CheckResult>[]) =>
    reportOf(checks.map((changes) => result("a/b/c", changes)));

  it("that decided nothing is no success, in any format", () => {
    const report = of({ status: "skip" });
    assert.equal(exitCode(report), 2);
    assert.match(headline(report).text, /nothing was tested/);
    assert.match(junitReport(report), /errors="1"/);
    assert.equal(JSON.parse(sarifReport(report)).runs[0].invocations[0].executionSuccessful, false);
    assert.equal(exitCode(of({ status: "skip" }, { status: "note" })), 0);
  });

  it("is summed up with its errors and its baseline", () => {
    assert.equal(
      headline(of({ status: "error" }, {})).text,
      "1 check could not be decided; 1 failure",
    );
    assert.equal(headline(of({ known: true })).text, "No new findings");
  });

  it("fails only from the severity of failOn, and still shows the rest", () => {
    const at = (failOn: number) => ({
      ...of({ severity: 3 }, { status: "warn", severity: 5 }),
      failOn,
    });
    assert.deepEqual([3, 4].map((failOn) => exitCode(at(failOn))), [1, 0]);
    assert.match(junitReport(at(3)), /failures="1"/);
    assert.match(junitReport(at(4)), /failures="0"[^]*Below --fail-on 4/);
    assert.match(headline(at(4)).text, /^1 failure .*no failure reaches --fail-on 4/);
  });

  it("that was quick says so in every format", () => {
    const report = { ...of({ status: "pass" }), quick: { omitted: 800 } };
    for (const render of [junitReport, sarifReport, htmlReport, markdownReport, jsonText, lines]) {
      assert.match([render(report)].flat().join("\n"), /quick/i);
    }
  });
});

describe("the HTML page", () => {
  it("opens on the causes, folded, each with a link of its own", () => {
    const page = htmlReport(
      reportOf([result("login/origin/a", { severity: 4 }), result("login/type/a")]),
    );
    const causes = [...page.matchAll(/<details class="cause" id="(.*?)">[^]*?href="#(.*?)"/g)];
    assert.deepEqual(causes.map((match) => match.slice(1)), [
      ["cause:origin", "cause:origin"],
      ["cause:type", "cause:type"],
    ]);
    assert.ok(causes[1].index < page.search(/<details class="card" id="checks"\s+data-group>/));
  });
});

describe("the Markdown summary", () => {
  it("keeps a server's text inside code, whatever fences it holds", () => {
    const piece = fc.constantFrom(
      "```",
      "````",
      "~~~",
      "\n",
      "\r",
      "|",
      "</details>",
      "@evil",
      " ",
    );
    const property = fc.property(fc.array(piece), (pieces) => {
      const text = `@evil${pieces.join("")}. Give the profile @evil`;
      const statuses = ["fail", "warn", "skip", "error"] as const;
      const report = reportOf(
        statuses.map((status) =>
          result(`a/${status}/c`, { status, detail: text, sent: text }, text)
        ),
        { error: text, cleanUp: { deleted: 0, left: [text], reason: text } },
      );
      report.target.url = text;
      const summary = markdownReport(report);
      // As in CommonMark, a block ends at the first line of at least as many backticks.
      const prose = summary.replace(/^(`{3,})text\n[^]*?^ {0,3}\1`* *$/gm, "");
      assert.match(summary, /@evil/);
      assert.doesNotMatch(prose, /@evil|`/);
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });

  it("fits in a comment", () => {
    const long = "x ".repeat(5000);
    const checks = Array.from(
      { length: 900 },
      (_, i) => result(`a/c${i % 125}/n${i}`, { detail: long }, long),
    );
    assert.ok(markdownReport(reportOf(checks)).length < 65_536);
  });
});

describe("JUnit", () => {
  it("counts a known finding as skipped, a warning as passed and a stopped run as an error", () => {
    assert.match(junitReport(hostileReport()), /tests="8" failures="1" errors="2" skipped="2"/);
  });
});

describe("SARIF", () => {
  const runOf = (report: Report) => JSON.parse(sarifReport(report)).runs[0];

  it("has a located result for each finding that the baseline does not accept", () => {
    const run = runOf(hostileReport());
    const seen = [];
    for (const { ruleId, ruleIndex, level, locations, message } of run.results) {
      assert.equal(run.tool.driver.rules[ruleIndex].id, ruleId);
      assert.ok(message.text.includes("{{0}}\\[a\\](b)"));
      seen.push([level, locations[0].physicalLocation.artifactLocation.uri]);
    }
    assert.deepEqual(seen, [["error", "webauthn/login/fail/a"], [
      "warning",
      "webauthn/login/warn/a",
    ]]);
  });

  it("calls a run failed if it did not finish, but not for one undecided check", () => {
    const [stopped] = runOf(hostileReport()).invocations;
    const [finished] = runOf({ ...hostileReport(), error: undefined }).invocations;
    assert.deepEqual([stopped.executionSuccessful, finished.executionSuccessful], [false, true]);
    assert.deepEqual(finished.toolExecutionNotifications.map(({ level }) => level), ["warning"]);
  });

  it("does not lend a takeover's severity to a warning of the same cause", () => {
    const { rules } = runOf(reportOf([
      result("login/origin/a", { severity: 5 }),
      result("login/origin/b", { status: "warn", severity: 1, consequence: undefined }),
    ])).tool.driver;
    assert.deepEqual(rules.map(({ id, properties }) => [id, properties["security-severity"]]), [
      ["origin", "9.5"],
      ["origin/no-consequence", "1.0"],
    ]);
  });
});
