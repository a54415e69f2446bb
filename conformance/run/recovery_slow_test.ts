// Transient errors, outages and overload become neither findings nor errors.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { setImmediate } from "node:timers";
import { exitCode } from "../report/report.ts";
import { HttpError } from "../target/http/http1_parser.ts";
import { isFinish, plain, QUICK, refusal, run, SILENCE, statuses, trouble } from "./run_testing.ts";

// A reply that the client reads as a time-out, without the wait.
const TIME_OUT = {
  get headers() {
    throw new HttpError("No whole reply came in time", "timeout");
  },
};

const ONE_AT_A_TIME = { concurrency: 1 };

describe("a transient error", () => {
  const only = ["*/type/payment", "*/origin/other-port", "*/session/honest", "server"];
  const rp = { defects: ["origin-port-ignored"] };
  const verdicts = (report) => report.checks.map(({ id, status }) => `${id} ${status}`);
  const faults = {
    "a 500 before the handler": () => refusal(500),
    "a 500 after it": (request, rp) => rp(request).then(() => refusal(500)),
    "a lost reply": (request, rp) => rp(request).then(() => SILENCE),
  };
  for (const [what, fault] of Object.entries(faults)) {
    it(`changes no verdict, whichever request meets ${what}`, async () => {
      const steady = await run(plain, { only, rp, target: ONE_AT_A_TIME });
      // Faults are far enough apart for one more try to settle each, and every request gets one.
      const spacing = 17;
      for (let offset = 0; offset < spacing; offset++) {
        let requests = 0;
        const report = await run(
          (request, rp) => (requests++ % spacing === offset ? fault : plain)(request, rp),
          { only, rp, target: ONE_AT_A_TIME },
        );
        assert.deepEqual(
          verdicts(report),
          verdicts(steady),
          `${offset}: ${report.error ?? trouble(report)}`,
        );
      }
    });
  }
});

describe("an outage", () => {
  it("that ends is waited for", async () => {
    let [down, began] = [false, false];
    const report = await run((request, rp) => down ? refusal(502) : rp(request), {
      retryWaitMs: 10_000,
      onResult() {
        if (began) return;
        down = began = true;
        setTimeout(() => down = false, 500);
      },
    });
    assert.deepEqual([trouble(report), report.error], [[], undefined]);
  });
});

describe("a server that is overloaded for a while", () => {
  it("gets fewer checks at a time, is told so, and then gets more again", async () => {
    let [inFlight, mostAfter] = [0, 0];
    const lines = [];
    const report = await run(async (request, rp) => {
      const jammed = lines.length === 0 && inFlight > 0;
      inFlight++;
      if (lines.length > 0) mostAfter = Math.max(mostAfter, inFlight);
      await new Promise(setImmediate);
      const reply = jammed ? SILENCE : await rp(request);
      inFlight--;
      return reply;
    }, {
      only: ["*/origin", "*/type"],
      target: { concurrency: 2 },
      log: (line) => lines.push(line),
    });
    assert.deepEqual(trouble(report), []);
    assert.equal(lines.length, 1);
    assert.match(lines[0], /trouble with 2 checks at a time.* --concurrency 1 avoids this/);
    assert.deepEqual([report.loweredConcurrency, mostAfter], [1, 2]);
  });
});

describe("the advice for a server that stays down", () => {
  it("names --concurrency, and not --timeout, after a deadlock", async () => {
    let inFlight = 0;
    let deadlocked = false;
    const report = await run(async (request, rp) => {
      deadlocked ||= ++inFlight >= 8;
      await new Promise(setImmediate);
      if (deadlocked) return TIME_OUT;
      return rp(request).finally(() => inFlight--);
    }, { only: ["*/origin"] });
    assert.equal(exitCode(report), 2);
    assert.match(report.error, /while 8 checks ran at a time.*pass --concurrency 1/);
    assert.doesNotMatch(report.error, /--timeout/);
  });

  it("names the lock-out where given accounts are refused", async () => {
    let locked = false;
    const report = await run(
      (request, rp) => locked && isFinish(request) ? refusal() : rp(request),
      {
        target: { accounts: [{ name: "one" }] },
        only: QUICK,
        onResult: () => locked = true,
      },
    );
    assert.match(report.error, /may have locked or filled the given accounts/);
  });
});

describe("a server that locks an account at its first refused login", () => {
  const only = [
    "login/counter",
    "*/credential*/*",
    "login/challenge",
    "login/session",
    "*/*/model",
  ];
  const locking = (status) => {
    const locked = new Set();
    return async (request, rp) => {
      if (!request.url.includes("/login/finish/")) return rp(request);
      if (locked.has(request.url)) return refusal(status);
      const reply = await rp(request);
      if (!reply.ok) locked.add(request.url);
      return reply;
    };
  };

  it("gets no finding and no error", async () => {
    assert.deepEqual(trouble(await run(locking(400), { only })), []);
  });

  it("still shows a defect", async () => {
    const settings = {
      only: ["login/type", "login/origin/other-port"],
      rp: { defects: ["origin-port-ignored"] },
    };
    assert.deepEqual(statuses(await run(locking(400), settings)), ["fail", "pass"]);
  });
});
