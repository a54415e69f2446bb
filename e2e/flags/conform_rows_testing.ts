import assert from "node:assert/strict";
import { rootCertificatePem } from "passproof/attestation";
import {
  answerSlowly,
  assertGateHeader,
  namesLoggedIn,
  neverAnswer,
  PASSWORD,
  type Row,
} from "./row_testing.ts";

const HONEST = "--only login/session/honest";
const PORT_IGNORED = { defects: ["origin-port-ignored"] };
const statuses = ({ checks }) => Object.fromEntries(checks.map(({ id, status }) => [id, status]));

export const CONFORM_ROWS: Row[] = [
  {
    does: "reaches a server behind a private authority, as it is told to",
    line: `conform --target $URL --ca ca.pem --profile own.json --origin https://app.localhost
      --header 'X-Gate: open' --user-template '{label}@example.com' --concurrency 1 --verbose
      --keep-accounts --only login/type --json r.json`,
    files: { "own.json": { version: 1, name: "own", extends: "passproof" } },
    reach: "https",
    server: { origin: "https://app.localhost" },
    onRequest: answerSlowly,
    check(run) {
      const { target, cleanUp, cost } = run.json("r.json");
      assert.deepEqual([target.profile, target.origin], ["own", "https://app.localhost"]);
      assertGateHeader(run);
      assert.match(namesLoggedIn(run)[0], /^passproof.*@example\.com$/);
      assert.equal(run.mostInFlight, 1);
      assert.match(run.text, /^> POST https:.*\/login\/finish/m);
      assert.ok(cost.accounts > 0 && !cleanUp?.deleted);
      assert.ok(!run.requests.some(({ path }) => path === "/me/delete"));
    },
  },
  {
    does: "trusts the authority through a proxy, and does not ask",
    line: `conform --target $URL --ca ca.pem --yes ${HONEST}`,
    reach: "proxy",
    terminal: true,
    check({ text, tunnels }) {
      assert.ok(tunnels > 0);
      assert.match(text, /1 pass/);
      assert.doesNotMatch(text, /Go on\?/);
    },
  },
  {
    does: "asks, where it is not told to go on",
    line: `conform --target $URL --ca ca.pem ${HONEST}`,
    reach: "proxy",
    terminal: true,
    code: 2,
    check: ({ text }) => assert.match(text, /Go on\?[^]*Stopped before anything was created/),
  },
  {
    does: "gives up on a silent server",
    line: `conform --target $URL --profile passproof --timeout 123ms ${HONEST}`,
    onRequest: neverAnswer,
    code: 2,
    check: ({ text }) => assert.match(text, /within 0\.123 s/),
  },
  {
    does: "writes every report, and fails only from a severity on",
    line: `conform --target $URL --only login/origin/other-port --only login/type
      --skip login/type/padded --seed 7 --runs 2 --fail-on 5 --pace 2ms --json r.json --junit r.xml
      --sarif r.sarif --html r.html --markdown r.md`,
    server: PORT_IGNORED,
    check({ json, read }) {
      const report = json("r.json");
      assert.deepEqual([report.seed, report.runs, report.failOn], [7, 2, 5]);
      assert.equal(statuses(report)["login/origin/other-port"], "fail");
      assert.ok(report.checks.length > 1 && !("login/type/padded" in statuses(report)));
      assert.match(report.checks.find(({ repeat }) => repeat).repeat, /--pace 2ms/);
      for (const file of ["r.xml", "r.sarif", "r.html", "r.md"]) {
        assert.match(read(file), /login\/origin\/other-port/, file);
      }
    },
  },
  {
    does: "counts a warning as a failure, and adds it to a baseline",
    line: `conform --target $URL --only register/options/user-handle-distinct --strict
      --baseline known.json --update-baseline`,
    server: { defects: ["user-handle-shared"] },
    check: ({ json }) =>
      assert.deepEqual(json("known.json").findings, [
        { id: "register/options/user-handle-distinct", status: "fail" },
      ]),
  },
  {
    does: "runs the checks that need a flag, and shows notes too",
    line:
      `conform --target $URL --harsh --expiry 1100ms --authority-seed own --json r.json --details
      --only login/client-data/deep --only login/challenge/expired --only register/packed/valid`,
    server: { challengeLifetimeMs: 1000, trustRoots: [rootCertificatePem({ seed: "own" })] },
    check({ json, text }) {
      assert.deepEqual(Object.values(statuses(json("r.json"))), ["note", "pass", "pass"]);
      assert.match(text, /^NOTE .*\n +Accepted: attestation-policy/m);
    },
  },
  {
    does: "makes a quick run with few accounts, on its own server",
    line: "conform --quick --only login/origin --max-accounts 3 --json r.json",
    check({ json }) {
      const { quick, maxAccounts, cost } = json("r.json");
      assert.ok(quick.omitted > 0 && maxAccounts === 3 && cost.accounts <= 3);
    },
  },
  {
    does: "lists checks, and sends nothing",
    line: "conform --target $URL --list --only login/type",
    check({ text, requests }) {
      assert.match(text, /login\/type\/padded/);
      assert.deepEqual(requests, []);
    },
  },
  {
    does: "creates nothing in a dry run",
    line: "conform --target $URL --dry-run",
    check({ text, requests }) {
      assert.match(text, /dry\srun/);
      assert.deepEqual(requests.filter(({ path }) => path.includes("finish")), []);
    },
  },
  {
    does: "uses one existing account",
    line: `conform --target $URL --user ada ${HONEST}`,
    env: { PASSPROOF_PASSWORD: PASSWORD },
    server: { mode: "account" },
    accounts: ["ada"],
    check: (run) => assert.deepEqual(namesLoggedIn(run), ["ada"]),
  },
  {
    does: "uses a list of accounts",
    line: `conform --target $URL --accounts users.csv ${HONEST}`,
    files: { "users.csv": `name,password\nbob,${PASSWORD}\n` },
    server: { mode: "account" },
    accounts: ["bob"],
    check: (run) => assert.deepEqual(namesLoggedIn(run), ["bob"]),
  },
  {
    does: "judges through the page",
    line: `conform --target $URL --ca ca.pem --script steps.mjs --browser "$BROWSER"
      --only login/type/padded`,
    reach: "https",
    check({ text, requests }) {
      assert.match(text, /1 pass/);
      assert.ok(requests.some(({ path }) => path === "/"));
    },
  },
];
