import { type Content, html, htmlPage } from "../../support/html.ts";
import { count } from "../../support/text.ts";
import { VERSION } from "../../support/version.ts";
import {
  cleanUpSentence,
  costSentence,
  type Group,
  groupBy,
  headline,
  isFinding,
  newFindings,
  STATUSES,
  undecided,
  withStatus,
} from "./findings.ts";
import { bestChange, type Gap, gapsIn } from "./gaps.ts";
import { SCRIPT, STYLE } from "./html_assets.ts";
import { badge, causeEntry, specLink } from "./html_finding.ts";
import type { CheckResult, Report } from "./report.ts";

/** Returns the report as one page that needs no network. Only its filters need JavaScript. */
export function htmlReport(report: Report): string {
  const { checks, fixed = [] } = report;
  const byCause = (checks: CheckResult[]) => groupBy(checks, (check) => check.cause);
  const body = [
    summary(report),
    causes("findings", "cause", "Causes, worst first", newFindings(report)),
    causes("undecided", "undecided", "Could not be decided", byCause(undecided(report))),
    notTested(report),
    causes(
      "known",
      "known",
      "Known findings, accepted by the baseline",
      byCause(checks.filter((check) => check.known)),
    ),
    fixed.length > 0 && html`
      <h2>Fixed since the baseline</h2>
      <div class="card">${fixed.map((id) => html`<div><code>${id}</code></div>`)}</div>
    `,
    html`<h2>Checks</h2>`,
    filters(checks),
    folded("coverage", "Coverage by spec step", coverage(checks)),
    folded("checks", "All checks", checks.map(row)),
    html`<p id="nothing" class="card muted" hidden>No check matches these filters.</p>`,
  ];
  return htmlPage({
    title: `${headline(report).text} · Passproof`,
    body,
    style: STYLE,
    script: SCRIPT,
  });
}

function causes(id: string, anchor: string, title: string, groups: Group[]): Content {
  return groups.length > 0 && html`
    <section id="${id}">
      <h2>${title}</h2>
      <div class="card causes">${groups.map((group) => causeEntry(group, anchor))}</div>
    </section>
  `;
}

function notTested(report: Report): Content {
  const gaps = gapsIn(report);
  const best = bestChange(gaps);
  const others = gaps.filter(({ change }) => !change);
  const list = (gaps: Gap[]) =>
    html`<ul>${
      gaps.map(({ what, checks }) => html`<li>${what} (${count(checks, "check")})</li>`)
    }</ul>`;
  return gaps.length > 0 && html`
    <section id="untested">
      <h2>Not tested</h2>
      <div class="card">
        ${best && html`<p><b>To test most:</b> ${best}</p>`}
        ${list(gaps.filter(({ change }) => change))}
        ${others.length > 0 && html`
          <details><summary>What this server gives no way to test</summary>${list(others)}</details>
        `}
      </div>
    </section>
  `;
}

function folded(id: string, title: string, content: Content): Content {
  return html`
    <details class="card" id="${id}"
      data-group><summary><b>${title}</b></summary>${content}</details>
  `;
}

function summary(report: Report): Content {
  const { status, text } = headline(report);
  const { url, profile, origin } = report.target;
  const about = {
    Target: url,
    Profile: profile,
    Origin: origin,
    Started: `${report.startedAt.slice(0, 19).replace("T", " ")} UTC`,
    Cases: `seed ${report.seed}, ${count(report.runs, "run")}${report.strict ? ", strict" : ""}`,
    Cost: costSentence(report),
    Accounts: cleanUpSentence(report),
  };
  return html`
    <header>
      <div class="muted">Passproof ${VERSION} · WebAuthn Level 3 conformance</div>
      <h1 class="${status}">${text}</h1>
      ${report.error !== undefined && html`<p class="card edged error lines">${report.error}</p>`}
      <dl class="about">
        ${Object.entries(about).filter(([, value]) => value).map(([name, value]) =>
          html`
            <div>
              <dt>${name}</dt>
              <dd>${value}</dd>
            </div>
          `
        )}
      </dl>
    </header>
  `;
}

function filters(checks: CheckResult[]): Content {
  const tiles = STATUSES.map((status) => {
    const n = withStatus(checks, status).length;
    return html`
      <button class="tile ${n > 0 && status}" data-filter="${status}" aria-pressed="false"
        ${n === 0 && "disabled"}><b>${n}</b>${status}</button>
    `;
  });
  return html`
    <div class="tiles" role="group" aria-label="Filter by status">${tiles}</div>
    <nav>
      <input id="search" type="search" aria-label="Filter by text"
        placeholder="Filter by ID, step or text">
    </nav>
  `;
}

function coverage(checks: CheckResult[]): Content {
  const steps = groupBy(checks, (check) => check.step)
    .sort(([a], [b]) => a.step.localeCompare(b.step, "en", { numeric: true }));
  return steps.map((group) => {
    const causes = [...new Set(group.map((check) => check.cause))].join(", ");
    const marks = group.map((check) =>
      html`
        <a class="mark ${check.status}" data-check="${check.id}" href="#${check.id}" tabindex="-1"
          title="${check.status}: ${check.id}"></a>
      `
    );
    const totals = STATUSES.map((status) => {
      const n = withStatus(group, status).length;
      return n > 0 && html`
        <span class="badge ${status}">${n} ${status}</span>
      `;
    });
    return html`
      <div class="row step" data-group>
        <div>${specLink(group[0])}<div class="muted">${causes}</div></div>
        <div class="marks" aria-hidden="true">${marks}</div>
        <div>${totals}</div>
      </div>
    `;
  });
}

function row(check: CheckResult): Content {
  const { id, status } = check;
  const name = html`<code>${id}</code>`;
  return html`
    <div class="row check" data-check="${id}" data-status="${status}" data-cause="${check.cause}"
      id="${id}">
      <div>${badge(check)}</div>
      <div>
        ${isFinding(check) ? html`<a href="#finding:${id}">${name}</a>` : name}
        <div>${check.title}</div>
        ${status !== "pass" && html`<div class="muted">${check.detail}</div>`}
      </div>
      <div>${specLink(check)}</div>
    </div>
  `;
}
