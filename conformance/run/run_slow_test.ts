// The rules that make verdicts trustworthy, each against a server that would break a naive suite.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { setImmediate } from "node:timers";
import { createReferenceRp } from "../../fixtures/rp/mod.ts";
import { exitCode } from "../report/report.ts";
import { isFinish, ORIGIN, plain, QUICK, refusal, run, SILENCE, statuses } from "./run_testing.ts";

describe("controls", () => {
  const collapses = {
    "refuses every response": (request, rp) => isFinish(request) ? refusal() : rp(request),
    "refuses every request": () => refusal(403),
    "fails every request": () => refusal(500),
    "throttles": () => refusal(429),
    "is gone from behind its proxy": () => refusal(502),
  };
  for (const [how, collapse] of Object.entries(collapses)) {
    it(`give no pass once the server ${how}`, async () => {
      let down = false;
      const after = [];
      const report = await run((request, rp) => down ? collapse(request, rp) : rp(request), {
        target: { concurrency: 1 },
        onResult({ id, status }) {
          if (down) after.push(status);
          down ||= id === "register/type/payment";
        },
      });
      assert.deepEqual(after, ["error"]);
      assert.equal(exitCode(report), 2);
      assert.match(report.error, /stopped accepting honest ceremonies/);
      assert.equal(report.checks.at(-1).status, "error");
    });
  }

  it("move to a new account where one refusal locks one", async () => {
    const locked = new Set();
    const report = await run(async (request, rp) => {
      if (!request.url.includes("/login/finish/")) return rp(request);
      const reply = locked.has(request.url) ? refusal() : await rp(request);
      if (!reply.ok) locked.add(request.url);
      return reply;
    }, { only: ["login/type/payment"] });
    assert.deepEqual(statuses(report), ["pass"]);
  });

  it("move to a new account where many refusals lock one", async () => {
    const failures = new Map();
    const report = await run(async (request, rp) => {
      if (!request.url.includes("/login/finish/")) return rp(request);
      const before = failures.get(request.url) ?? 0;
      const reply = before >= 3 ? refusal() : await rp(request);
      failures.set(request.url, before + Number(!reply.ok));
      return reply;
    }, { only: ["login/type"], target: { concurrency: 1 } });
    assert.deepEqual(statuses(report), ["pass"]);
  });

  it("pass a server that disables a passkey whose counter went back", async () => {
    const disabled = new Set();
    const report = await run(async (request, rp) => {
      if (!request.url.includes("/login/finish")) return rp(request);
      const { id } = await request.clone().json();
      const reply = disabled.has(id) ? refusal() : await rp(request);
      if ((await reply.clone().json()).reason === "counter") disabled.add(id);
      return reply;
    }, { only: ["login/counter"] });
    assert.deepEqual(statuses(report), ["pass"]);
    assert.ok(disabled.size > 3);
  });
});

describe("a server that cannot take a crowd", () => {
  const only = ["*/origin", "*/type"];
  const verdicts = (report) => report.checks.map(({ id, status }) => `${id} ${status}`);

  for (const capacity of [1, 2, 4]) {
    it(`gets the same verdicts, each told once, if it jams above ${capacity} at once`, async () => {
      let inFlight = 0;
      let jammed = false;
      let lost = 0;
      const told = [];
      const report = await run(async (request, rp) => {
        jammed = inFlight > 0 && jammed || inFlight >= capacity;
        inFlight++;
        await new Promise(setImmediate);
        const reply = jammed ? (lost++, SILENCE) : await rp(request);
        inFlight--;
        return reply;
      }, { only, onResult: (result) => told.push(result) });
      assert.ok(lost > 0);
      assert.deepEqual(verdicts(report), verdicts(await run(plain, { only })));
      assert.deepEqual(verdicts({ checks: told }).sort(), verdicts(report).sort());
    });
  }

  it("is still called down when it answers nobody", async () => {
    let down = false;
    const report = await run((request, rp) => down ? SILENCE : rp(request), {
      only,
      onResult: () => down = true,
    });
    assert.match(report.error, /stopped accepting honest ceremonies/);
    assert.equal(exitCode(report), 2);
  });
});

describe("an account's limit", () => {
  it("is not inferred from a request that got no reply", async () => {
    const held = new Map();
    let silences = 6;
    await run(async (request, rp) => {
      const name = /register\/finish\/(.*)/.exec(request.url)?.[1];
      if (held.get(name) === 2 && silences-- > 0) return SILENCE;
      const reply = await rp(request);
      if (name && reply.ok) held.set(name, (held.get(name) ?? 0) + 1);
      return reply;
    }, { only: ["register/origin"], target: { concurrency: 1 } });
    const counts = [...held.values()];
    assert.ok(silences <= 0);
    assert.ok(Math.max(...counts.slice(counts.lastIndexOf(2))) > 2, `${counts}`);
  });

  for (const limit of [1, 2, 3]) {
    it(`of ${limit} passkeys, which the profile does not give, causes no finding`, async () => {
      const held = new Map();
      const report = await run(async (request, rp) => {
        const name = /register\/finish\/(.*)/.exec(request.url)?.[1];
        if (name && held.get(name) >= limit) return refusal();
        const reply = await rp(request);
        if (name && reply.ok) held.set(name, (held.get(name) ?? 0) + 1);
        return reply;
      }, {
        only: [
          "register/challenge",
          "*/credential*/*",
          "*/options",
          "login/counter",
          "login/property/model",
        ],
      });
      assert.deepEqual(
        report.checks.filter(({ status }) => !["pass", "note", "skip"].includes(status)).map((
          { id, detail },
        ) => `${id}: ${detail}`),
        [],
      );
    });
  }
});

describe("effects", () => {
  it("show an account that lost its only passkey to a duplicate ID", async () => {
    const owners = new Map();
    const robbed = new Set();
    const report = await run(async (request, rp) => {
      const [, route, name] = /(\w+\/\w+)\/(passproof.*)/.exec(request.url) ?? [];
      if (route === "login/start" && robbed.has(name)) return refusal(404);
      if (route !== "register/finish") return rp(request);
      const { id } = await request.clone().json();
      if (!owners.has(id)) return owners.set(id, name) && rp(request);
      robbed.add(owners.get(id));
      return Response.json({ username: name });
    }, { only: ["register/credential-id/first-owner"] });
    assert.deepEqual(statuses(report), ["fail"]);
  });

  it("count for more than a reply that always says yes", async () => {
    const report = await run(async (request, rp) => {
      const reply = await rp(request);
      return isFinish(request) && !reply.ok ? Response.json({ username: "someone" }) : reply;
    });
    assert.deepEqual(statuses(report), ["pass"]);
  });

  it("count for more than a reply that says no", async () => {
    const report = await run(async (request, rp) => {
      const text = await request.clone().text();
      const reply = await rp(request);
      const { response } = text ? JSON.parse(text) : {};
      const wrong = response &&
        atob(response.clientDataJSON.replace(/-/g, "+").replace(/_/g, "/")).includes("payment");
      return wrong ? refusal(400, reply.headers) : reply;
    }, {
      rp: { defects: ["type-payment-allowed", "type-unchecked-in-registration"] },
      only: ["*/type/payment"],
    });
    assert.deepEqual(report.checks.map(({ status, cause }) => [status, cause]), [[
      "fail",
      "no-effect",
    ], ["fail", "no-effect"]]);
  });
});

describe("outcomes", () => {
  const by500 = async (request, rp) => {
    const reply = await rp(request);
    return isFinish(request) && !reply.ok ? refusal(500) : reply;
  };

  it("pass a refusal by 5xx, with one warning for the run", async () => {
    const report = await run(by500, { only: [...QUICK, "server"] });
    assert.deepEqual(
      report.checks.filter(({ status }) => status !== "pass").map(({ id, status }) => [id, status]),
      [["server/errors/5xx", "warn"]],
    );
    assert.equal(exitCode(report), 0);
  });

  it("fail on a warning when strict", async () => {
    assert.equal(exitCode(await run(by500, { only: ["server"], strict: true })), 1);
  });

  it("do not take a handler that dies behind a proxy for a refusal", async () => {
    const report = await run(async (request, rp) => {
      const reply = await rp(request);
      return isFinish(request) && !reply.ok ? refusal(502) : reply;
    }, { only: ["*/type/payment"] });
    assert.deepEqual(report.checks.map(({ status, cause }) => [status, cause]), [[
      "warn",
      "stay-up",
    ], ["warn", "stay-up"]]);
  });
});

describe("the first ceremonies", () => {
  it("name the origin that the server does accept", async () => {
    const report = await run(plain, { rp: { origin: "https://example.com" } });
    assert.match(report.error, /pass --origin https:\/\/example\.com/);
    assert.deepEqual(statuses(report), ["error"]);
  });

  it("fall back on attestation where the server demands it", async () => {
    const report = await run(async (request, rp) => {
      const { response } = isFinish(request) ? await request.clone().json() : {};
      return response?.attestationObject?.startsWith("o2NmbXRkbm9uZ") ? refusal() : rp(request);
    });
    assert.deepEqual(statuses(report), ["pass"]);
  });

  for (const pattern of [/^[a-z0-9]{3,20}$/, /^[^@]+@[^@]+$/]) {
    it(`find a spelling for a server whose names must match ${pattern}`, async () => {
      const names = new Set();
      const report = await run((request, rp) => {
        const name = decodeURIComponent(/register\/start\/(.*)/.exec(request.url)?.[1] ?? "");
        if (name && !pattern.test(name)) return refusal();
        if (name) names.add(name);
        return rp(request);
      });
      assert.deepEqual(statuses(report), ["pass"]);
      assert.equal(report.cost.accounts, names.size);
      assert.ok([...names].every((name) => name.startsWith(report.cost.accountPrefix)));
    });
  }

  it("use whatever algorithm is offered", async () => {
    assert.deepEqual(statuses(await run(plain, { rp: { algorithms: [-8] } })), ["pass"]);
  });
});

describe("a run", () => {
  it("does not take its shared RSA key for another user's", async () => {
    const only = ["login/signature/*-key", "register/credential-id/first-owner"];
    assert.deepEqual(statuses(await run(plain, { rp: { algorithms: [-257] }, only })), ["pass"]);
  });

  it("repeats on one server with the same seed, under new names", async () => {
    const rp = createReferenceRp({ origin: ORIGIN });
    const [first, second] = [await run((r) => rp(r)), await run((r) => rp(r))];
    assert.deepEqual(statuses(second), ["pass"]);
    assert.notEqual(first.cost.accountPrefix, second.cost.accountPrefix);
  });

  it("counts the requests that the server saw", async () => {
    let seen = 0;
    const report = await run((request, rp) => (seen++, rp(request)));
    assert.equal(report.cost.requests, seen);
  });

  for (const names of [["only"], ["one", "two"]]) {
    it(`finds nothing in a clean server with ${names.length} given account(s), and tidies them`, async () => {
      let held = 0;
      const report = await run(async (request, rp) => {
        const reply = await rp(request);
        if (reply.ok) {
          held += Number(request.url.includes("/register/finish")) -
            Number(request.method === "DELETE");
        }
        return reply;
      }, {
        target: { accounts: names.map((name) => ({ name })) },
        only: [
          "*/challenge",
          "*/credential*/*",
          "*/options",
          "*/session",
          "login/counter",
          "login/property/model",
        ],
      });
      assert.deepEqual(
        report.checks.filter(({ status }) => !["pass", "note", "skip"].includes(status)),
        [],
      );
      assert.equal(report.cost.accounts, 0);
      assert.equal(held, 0);
    });
  }

  it("reports what it has when it is interrupted", async () => {
    const controller = new AbortController();
    const report = await run(plain, {
      signal: controller.signal,
      onResult: () => controller.abort(),
    });
    assert.deepEqual(statuses(report), ["error", "pass"]);
    assert.match(report.error, /interrupted/);
  });

  it("shrinks a counterexample to the smallest, and finds it again", async () => {
    const column = async (request, rp) => {
      const { id } = isFinish(request) ? await request.clone().json() : {};
      return id?.length > 400 ? refusal() : rp(request);
    };
    for (let i = 0; i < 2; i++) {
      const { checks: [found] } = await run(column, { only: ["register/property/legal"], seed: 7 });
      assert.equal(found.status, "fail");
      assert.equal(found.sent, "a legal ceremony with a credential ID of 301 bytes");
    }
  });
});
