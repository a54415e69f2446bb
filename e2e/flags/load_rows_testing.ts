import assert from "node:assert/strict";
import {
  answerSlowly,
  assertGateHeader,
  namesLoggedIn,
  neverAnswer,
  PASSWORD,
  type Row,
} from "./row_testing.ts";

export const LOAD_ROWS: Row[] = [
  {
    does: "gives several workers the authority and the other settings, and writes every file",
    line: `load login --target $URL --ca ca.pem --profile own.json --origin https://app.localhost
      --header 'X-Gate: open' --user-template '{label}@example.com' --workers 2 --vus 4 --think 1ms
      --iterations 8 --algorithm Ed25519 --pool pool.json --pool-size 4 --threshold 'count==8'
      --json r.json --html r.html --events r.jsonl`,
    files: { "own.json": { version: 1, name: "own", extends: "passproof" } },
    reach: "https",
    server: { origin: "https://app.localhost" },
    check(run) {
      const { profile, generator, shape, ceremonies, thresholds } = run.json("r.json");
      assert.deepEqual(
        [profile, generator.workers, shape.from, shape.thinkMs, ceremonies.ok],
        ["own", 2, 4, 1, 8],
      );
      assert.ok(thresholds.find(({ expression }) => expression === "count==8").passed);
      assertGateHeader(run);
      assert.match(namesLoggedIn(run)[0], /@example\.com$/);
      assert.deepEqual(run.json("pool.json").users.map((row) => row[3]), Array(4).fill("Ed25519"));
      assert.match(run.read("r.html"), /<svg/);
      assert.equal(run.read("r.jsonl").match(/subflow_trigger/g).length, 8);
    },
  },
  {
    does: "sends several workers through a proxy, and does not ask",
    line: `load --mix registration=1,login=1 --target $URL --ca ca.pem --workers 2 --iterations 8
      --pool-size 2 --yes --summary-export r.json`,
    reach: "proxy",
    terminal: true,
    check({ json, text, tunnels }) {
      const { generator, scenarios: { registration, login } } = json("r.json");
      assert.deepEqual([generator.workers, registration.ok, login.ok], [2, 4, 4]);
      assert.ok(tunnels >= 2);
      assert.doesNotMatch(text, /Go on\?/);
    },
  },
  {
    does: "holds back, shows each request, and serves metrics meanwhile",
    line: `load registration --target $URL --vus 3 --iterations 3 --concurrency 1 --verbose
      --prometheus $PORT`,
    async onRequest(run) {
      run.kept = await (await fetch(`http://127.0.0.1:${run.port}/metrics`)).text();
      await answerSlowly();
    },
    check({ mostInFlight, text, kept }) {
      assert.equal(mostInFlight, 1);
      assert.match(text, /^> POST .*\/register\/finish/m);
      assert.match(kept, /passproof_/);
    },
  },
  {
    does: "paces the logins of one existing account",
    line: `load login --target $URL --user ada --vus 1 --pool-size 1 --iterations 2 --pace 100ms
      --json r.json`,
    env: { PASSPROOF_PASSWORD: PASSWORD },
    server: { mode: "account" },
    accounts: ["ada"],
    check(run) {
      assert.deepEqual(namesLoggedIn(run), ["ada"]);
      // Four requests have three pauses between them. A slow machine only adds to that.
      assert.ok(run.json("r.json").durationMs > 250);
    },
  },
  {
    does: "ramps up over a list of accounts",
    line: `load login --target $URL --accounts users.json --stage 50ms:2 --stage 1m:2
      --iterations 4 --json r.json`,
    files: { "users.json": ["ada", "bob"].map((name) => ({ name, password: PASSWORD })) },
    server: { mode: "account" },
    accounts: ["ada", "bob"],
    check(run) {
      assert.deepEqual(namesLoggedIn(run), ["ada", "bob"]);
      assert.deepEqual(run.json("r.json").shape.stages.map((s) => s.durationMs), [50, 60_000]);
    },
  },
  {
    does: "abandons autofill at a rate, on its own server",
    line: `load conditional --rate 10 --duration 300ms --abandon 100 --autofill-delay 3s
      --threshold 'failed<1' --json r.json`,
    check({ json }) {
      const { ceremonies, shape } = json("r.json");
      assert.deepEqual([ceremonies.abandoned, ceremonies.ok], [3, 0]);
      // The arrivals of two seconds, and of the delay.
      assert.equal(shape.maxInFlight, 50);
    },
  },
  {
    does: "searches for the capacity",
    line: `load registration --target $URL --find-capacity --rate 5 --max-rate 10 --duration 200ms
      --threshold 'failed<1' --json r.json`,
    check({ json }) {
      const rates = json("r.json").capacity.trials.map(({ rate }) => rate);
      assert.deepEqual([rates[0], Math.max(...rates)], [5, 10]);
    },
  },
  {
    does: "gives up on a silent server",
    line: "load registration --target $URL --profile passproof --timeout 123ms --iterations 1",
    onRequest: neverAnswer,
    code: 2,
    check: ({ text }) => assert.match(text, /within 0\.123 s/),
  },
];
