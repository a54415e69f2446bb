import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { PASSPROOF_ACCOUNTS } from "../target/profile/builtin/passproof_accounts.ts";
import { accountWatcher, plain, refusal, run, statuses, type Wrap } from "./run_testing.ts";

const only = [
  "login/origin/other-port",
  "login/credential/other-user",
  "account/name/register-other-spelling",
];

describe("the clean-up", () => {
  it("deletes every account, those of a finding and of other spellings too", async () => {
    const { wrap, signedUp, remaining } = accountWatcher();
    const report = await run(wrap, { only, rp: { defects: ["origin-port-ignored"] } });
    assert.deepEqual(statuses(report), ["fail", "pass"]);
    assert.ok([...signedUp].some((name) => name.startsWith("PASSPROOF")));
    assert.deepEqual([[...remaining], report.cleanUp], [[], { deleted: signedUp.size, left: [] }]);
  });

  it("deletes the accounts that checks of names, races and deletions make", async () => {
    const { wrap, remaining } = accountWatcher();
    const only = [
      "account/name/register-after-last-passkey",
      "account/at-once/one-name",
      "account/deletion",
    ];
    const { cleanUp } = await run(wrap, { only });
    assert.deepEqual([[...remaining], cleanUp.left], [[], []]);
  });

  it("deletes the account whose sign-up was in flight at an interruption", async () => {
    const { wrap, signedUp, remaining } = accountWatcher();
    const controller = new AbortController();
    const interrupting: Wrap = async (request, rp) => {
      if (signedUp.size >= 3 && request.url.includes("/register/finish")) {
        controller.abort();
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
      return wrap(request, rp);
    };
    const report = await run(interrupting, { only: ["register"], signal: controller.signal });
    assert.match(report.error, /interrupted/);
    assert.ok(signedUp.size > 3);
    assert.deepEqual([[...remaining], report.cleanUp.left], [[], []]);
  });

  it("signs in again where the run's sessions have ended", async () => {
    for (const turnAway of [() => refusal(401), () => refusal(302, { location: "/login" })]) {
      const { wrap, remaining } = accountWatcher();
      const ended = new Set<string>();
      let cleaning = false;
      const expiring: Wrap = (request, rp) => {
        const cookie = request.headers.get("cookie");
        cleaning ||= request.url.endsWith("/me/delete");
        if (!cleaning) ended.add(cookie);
        return cleaning && cookie && ended.has(cookie) ? turnAway() : wrap(request, rp);
      };
      const { cleanUp } = await run(expiring, { only: only.slice(0, 2) });
      assert.deepEqual([[...remaining], cleanUp.left], [[], []]);
      assert.ok(cleanUp.deleted > 0);
    }
  });

  it("tests the first deletions that redirect, and any that leads elsewhere", async () => {
    const { wrap, signedUp, remaining } = accountWatcher();
    const tested = new Set<number>();
    let deletions = 0;
    const redirecting: Wrap = async (request, rp) => {
      if (deletions > 0 && request.url.includes("/login/")) tested.add(deletions);
      if (!request.url.endsWith("/me/delete")) return wrap(request, rp);
      // The fourth deletion is not carried out, and leads back to its form.
      if (++deletions === 4) return refusal(303, { location: "/settings" });
      await wrap(request, rp);
      return refusal(303, { location: "/" });
    };
    const { cleanUp } = await run(redirecting, {
      only: ["login/counter", "login/challenge/race"],
      target: { concurrency: 1 },
    });
    assert.ok(signedUp.size > 5);
    assert.deepEqual([[...remaining], cleanUp.left], [[], []]);
    assert.ok(tested.has(1) && !tested.has(3) && tested.has(4), [...tested].join());
  });

  it("names the accounts that it leaves, and says why", async () => {
    const answer = (reply: () => Response): Wrap => (request, rp) =>
      request.url.endsWith("/me/delete") ? reply() : rp(request);
    const cases: [Wrap, object, RegExp][] = [
      [plain, { profile: { deleteAccount: undefined } }, /no deleteAccount/],
      [plain, { keepAccounts: true }, /--keep-accounts/],
      [answer(() => refusal(403)), {}, /did not accept deleteAccount \(HTTP 403/],
      [answer(() => Response.json({ ok: true })), {}, /still logs in/],
    ];
    for (const [wrap, options, reason] of cases) {
      const { cleanUp, cost } = await run(wrap, { only: only.slice(0, 1), ...options });
      assert.deepEqual([cleanUp.deleted, cleanUp.left.length], [0, cost.accounts]);
      assert.ok(cleanUp.left.every((name) => name.startsWith(cost.accountPrefix)));
      assert.match(cleanUp.reason, reason);
    }
  });

  it("never closes an account that was given", async () => {
    const accounts = ["ada", "bob"].map((name) => ({ name, password: "long enough 1!" }));
    const closings: string[] = [];
    let ready: Promise<unknown>;
    const wrap: Wrap = async (request, rp) => {
      await (ready ??= Promise.all(accounts.map((account) => {
        const headers = { "content-type": "application/json" };
        const init = { method: "POST", headers, body: JSON.stringify(account) };
        return rp(new Request(new URL("/account/sign-up", request.url), init));
      })));
      if (/\/(?:delete|deactivate)(?:\/|$)/.test(request.url)) closings.push(request.url);
      return rp(request);
    };
    const report = await run(wrap, {
      only: ["account/deletion", "account/deactivation", "account/name/de*", "login/type/empty"],
      rp: { mode: "account" },
      profile: PASSPROOF_ACCOUNTS,
      target: { accounts },
    });
    assert.deepEqual([statuses(report), closings, report.cleanUp], [
      ["pass", "skip"],
      [],
      undefined,
    ]);
  });

  it("never closes the account that a given header signs every visitor in to", async () => {
    const { wrap, signedUp, remaining } = accountWatcher();
    const asOwner: Wrap = (request, rp) =>
      request.url.endsWith("/me") ? Response.json({ username: "owner" }) : wrap(request, rp);
    const { cleanUp } = await run(asOwner, {
      only: ["account/deletion/login", "login/type/empty"],
    });
    assert.deepEqual([remaining, cleanUp.deleted], [signedUp, 0]);
    assert.match(cleanUp.reason, /one that the run created/);
  });
});
