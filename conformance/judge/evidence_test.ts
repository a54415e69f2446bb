import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { gatherEvidence } from "./evidence.ts";
import { attempt, scriptedContext } from "./judge_testing.ts";

function gather(context, made, more = {}) {
  const testCase = { sent: "X", expect: "refuse", attempt: () => Promise.resolve(made), ...more };
  return gatherEvidence(context, testCase);
}

const listing = (...ids) => ({ options: { allowCredentials: ids.map((id) => ({ id })) } });

describe("gatherEvidence", () => {
  it("reads the test case after the attempt, which may change what was sent", async () => {
    const made = attempt("login", "refused");
    const facts = { expect: "either", validPasskey: true, levelIfUnusable: "may" };
    const testCase = {
      ...facts,
      sent: "not known yet",
      attempt: () => (testCase.sent = "X", Promise.resolve(made)),
    };
    const reply = { kind: "refused", summary: "HTTP 400" };
    assert.deepEqual(await gatherEvidence(scriptedContext(), testCase), {
      attempt: made,
      evidence: { ...facts, ceremony: "login", sent: "X", reply, effect: "none" },
    });
  });

  const withoutRequests = [
    ["a login that succeeded", attempt("login", "accepted"), {}, "works"],
    [
      "a login that signed nobody in",
      attempt("login", "accepted", { succeeded: false }),
      {},
      "none",
    ],
    [
      "a refused login that signed in",
      attempt("login", "refused", { succeeded: true }),
      {},
      "works",
    ],
    ["an accepted known ID", attempt("register", "accepted"), { knownId: true }, "works"],
    ["a refused known ID", attempt("register", "refused"), { knownId: true }, "none"],
  ];
  for (const [what, made, more, effect] of withoutRequests) {
    it(`finds the effect ${effect} for ${what}, with no further request`, async () => {
      assert.equal((await gather(scriptedContext(), made, more)).evidence.effect, effect);
    });
  }

  const logins = [
    ["succeeds", attempt("login", "accepted"), "works"],
    ["signs its owner in", attempt("login", "accepted", { identity: "Alice" }), "works"],
    ["signs another user in", attempt("login", "accepted", { identity: "bob" }), "none"],
    ["is refused", attempt("login", "refused"), "none"],
    ["is refused but lists it", attempt("login", "refused", listing("b3RoZXI", "AQID")), "listed"],
    ["is refused and lists another", attempt("login", "refused", listing("b3RoZXI")), "none"],
    ["gets no options", undefined, "none"],
  ];
  for (const [what, login, effect] of logins) {
    it(`finds the effect ${effect} for a registration if a login with it ${what}`, async () => {
      const found = await gather(scriptedContext([login]), attempt("register", "accepted"));
      assert.equal(found.evidence.effect, effect);
      assert.deepEqual(found.attempt.exchanges.slice(1), login?.exchanges ?? []);
    });
  }

  it("tries that login after a refusal too, and then does not ask who-am-I", async () => {
    const context = scriptedContext([undefined, undefined]);
    for (const kind of ["accepted", "refused"]) await gather(context, attempt("register", kind));
    assert.deepEqual(context.calls, [
      `try login with the attempt's passkey {"skipWhoAmI":false}`,
      `try login with the attempt's passkey {"skipWhoAmI":true}`,
    ]);
  });
});
