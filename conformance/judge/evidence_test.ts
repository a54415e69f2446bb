import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { gatherEvidence } from "./evidence.ts";
import { attempt, exchange, scriptedContext, user } from "./judge_testing.ts";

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
    const reply = { kind: "refused", exchange: undefined, summary: "HTTP 400" };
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

  it("skips a known ID where only the reply could tell, and does not", async () => {
    const capabilities = { replyTells: { register: false } };
    const made = attempt("register", "accepted");
    const gatherWith = (more) => gather(scriptedContext([made], { capabilities }), made, more);
    await assert.rejects(gatherWith({ knownId: true }), /answers a refused registration as/);
    assert.equal((await gatherWith({})).evidence.effect, "works");
  });
});

describe("the effect of a refused registration", () => {
  const [LOGS_IN, REFUSED] = [attempt("login", "accepted"), attempt("login", "refused")];
  const tried = `try login with the attempt's passkey {"skipWhoAmI":true}`;
  const unlocked = `login with alice's ordinary passkey {"skipWhoAmI":true}`;
  const lists = (...ids) => ({
    listedPasskeys: (_, isTheAccounts) => Promise.resolve(isTheAccounts(ids) ? ids : undefined),
  });
  const signUp = { user: user("alice", { ordinary: false }) };
  // What the context has, the server's answers, the effect, the calls, and changes to the attempt.
  const rows = [
    ["a list that lacks the passkey", lists("CQ"), [], "none", []],
    ["a list that has it", lists("CQ", "AQID"), [REFUSED], "listed", [tried]],
    ["a list that has it, and it logs in", lists("CQ", "AQID"), [LOGS_IN], "works", [tried]],
    ["a list that lacks known passkeys too", lists("b3RoZXI"), [LOGS_IN], "works", [tried]],
    ["no list", {}, [REFUSED, LOGS_IN], "none", [tried, unlocked]],
    ["no list, in an isolated try", { isolated: true }, [REFUSED], "none", [tried]],
    ["no earlier passkey", lists(), [REFUSED], "none", [tried], signUp],
  ];
  for (const [what, has, results, effect, calls, more] of rows) {
    it(`is ${effect} with ${what}`, async () => {
      const context = scriptedContext(results, has);
      const { evidence } = await gather(context, attempt("register", "refused", more));
      assert.deepEqual([evidence.effect, context.calls], [effect, calls]);
    });
  }

  it("is undecided if the account's own passkey does not log in either", async () => {
    const context = scriptedContext([REFUSED, REFUSED]);
    await assert.rejects(gather(context, attempt("register", "refused")), /An honest login/);
  });

  it("is not taken from a list after an accepted one, whose login also asks who-am-I", async () => {
    const context = scriptedContext([LOGS_IN], lists("CQ"));
    await gather(context, attempt("register", "accepted"));
    assert.deepEqual(context.calls, [tried.replace("true", "false")]);
  });

  const asks = (signedIn) => ({ signedIn, exchange: exchange("who-am-i") });
  const knowing = (signsInDuringSignUp) => ({ runContext: { signsInDuringSignUp } });
  const hasPasskey = { ...signUp.user, passkeys: [{}] };
  const exists = { ...signUp.user, account: { name: "alice", exists: true } };
  // Changes to a refused sign-up that left its session signed in, and to the context; whether
  // a sign-up's options alone sign in; and the effect.
  const sessions = [
    ["nothing else", {}, {}, false, "signed-in"],
    [
      "it is known that options do not sign in",
      {},
      knowing(false),
      true,
      "signed-in",
    ],
    ["the options alone sign in", {}, {}, true, "none"],
    ["that is known already", {}, knowing(true), false, "none"],
    ["the session is signed out", { session: asks(false) }, {}, false, "none"],
    [
      "who-am-I cannot tell",
      {},
      { whoIsSignedIn: () => Promise.resolve(undefined) },
      false,
      "none",
    ],
    ["the account had a passkey", { user: hasPasskey }, {}, false, "none"],
    ["the account came from sign-up steps", { user: exists }, {}, false, "none"],
    ["no reply came", { outcome: { kind: "broken" } }, {}, false, "none"],
    ["it was a login", { ceremony: "login" }, {}, false, "none"],
  ];
  for (const [what, more, has, optionsSignIn, effect] of sessions) {
    it(`on the session is ${effect} if ${what}`, async () => {
      const context = scriptedContext([undefined], {
        whoIsSignedIn: (session, evenMidLogin) => Promise.resolve(evenMidLogin && session),
        startRegistration: () => Promise.resolve({ session: asks(optionsSignIn) }),
        ...has,
      });
      const made = attempt("register", "refused", { ...signUp, session: asks(true), ...more });
      assert.equal((await gather(context, made)).evidence.effect, effect);
      assert.equal(made.exchanges.at(-1).step === "who-am-i", effect === "signed-in");
    });
  }

  it("on the records counts for more than that on the session", async () => {
    const context = scriptedContext([LOGS_IN], {
      ...knowing(false),
      whoIsSignedIn: (session) => Promise.resolve(session),
    });
    const made = attempt("register", "refused", { ...signUp, session: asks(true) });
    assert.equal((await gather(context, made)).evidence.effect, "works");
  });
});
