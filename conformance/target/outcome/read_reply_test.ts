import assert from "node:assert/strict";
import { describe, it } from "node:test";
import type { Reply } from "../http/reply.ts";
import type { ReplyRules, RequestStep } from "../profile/schema.ts";
import type { Exchange } from "../target.ts";
import { LearnedRules } from "./learned_rules.ts";
import {
  compileFailureRules,
  compileReplyReader,
  definesSuccess,
  isVague,
  readAfterResend,
  readReplyWithoutOptions,
  readWithLearnedRules,
  type StepRole,
} from "./read_reply.ts";
import { assertSplits, ok, PLACE, redirect, reply } from "./reply_testing.ts";

type Sample = Parameters<typeof reply>;

const PAGE = "<!DOCTYPE html><div id=app></div>";

function read(
  sample: Sample,
  stepRules: Partial<RequestStep> = {},
  role: StepRole = "finish",
  profileRules: ReplyRules = {},
) {
  const step = { request: "POST /", ...stepRules };
  const readReply = compileReplyReader(step, role, compileFailureRules(profileRules, PLACE), PLACE);
  return readReply(reply(...sample));
}

const WITHOUT_RULES: Record<string, Sample[]> = {
  accepted: [
    [200],
    [204],
    [201, { id: 1 }],
    [200, "OK"],
    [200, true],
    [200, { status: "Login Success" }],
    [200, { status: "ok", errorMessage: "" }],
    [200, { verified: true, error: null, errors: [] }],
    [200, { code: 0, msg: "success" }],
    [200, { code: 200, errcode: 0 }],
    [200, { user: { verified: false, state: "invalid" }, session: {} }],
    [200, { data: { user: { verified: false } } }],
    [200, { success: true, authenticated: false }],
    [200, { ok: true, message: "0 failed attempts since the last login" }],
    [200, { message: "Welcome back, bad-actor", name: "x", status: "ok" }],
    [200, { message: "Passkey added", type: "unknown", verified: true }],
    [200, { result: "NO_ERROR", err: "0000", message: "Saved without errors" }],
    [303, "", { location: "/login?ok=1" }],
    [200, { redirectUrl: "/login" }],
    [302, "", { location: "/dashboard" }],
    [303, "", { location: "/login/success?error=" }],
  ],
  refused: [
    [400],
    [401],
    [404],
    [500, "<!doctype html><title>500</title>"],
    [200, false],
    [200, "Verification failed"],
    [200, { verified: false }],
    [200, { isVerified: false, success: true }],
    [200, { authenticated: false }],
    [200, { ok: false }],
    [200, { ok: 0 }],
    [200, { success: "false" }],
    [200, { status: "failed", errorMessage: "x" }],
    [200, { status: "INVALID_CREDENTIALS_ERROR" }],
    [200, { result: "signatureMismatch" }],
    [200, { code: 401, msg: "no" }],
    [200, { errcode: 40001 }],
    [200, { message: "Invalid signature" }],
    [200, { data: null, errors: [{ message: "x" }] }],
    [200, { data: { finishLogin: { success: false } } }],
    [200, [{ error: { json: {} } }]],
    [200, { jsonrpc: "2.0", error: { code: -32000 } }],
    [200, { blockBody: { block: "passkey-verify", error: { code: "x" } } }],
    [200, { url: "http://localhost/signin?error=Configuration" }],
    [200, ')]}\'\n{"ok":false}'],
    [302, "", { location: "/login?error" }],
    [302, "", { location: "/users/sign_in" }],
    [400, { error: "CBOR: too many elements" }],
  ],
  throttled: [
    [429],
    [503, "", { "retry-after": "1" }],
    [403, "", { "retry-after": "1" }],
    [400, { errors: [{ code: "too_many_login_attempts" }] }],
    [400, { __type: "TooManyRequestsException" }],
    [200, { ok: false, error: "Rate limit exceeded" }],
    [401, { error: "Account is temporarily locked" }],
    [423],
  ],
  broken: [[502], [503], [504], [408], [522], [200, PAGE], [502, "", { "retry-after": "1" }]],
};

describe("compileReplyReader", () => {
  for (const [kind, samples] of Object.entries(WITHOUT_RULES)) {
    it(`knows what is ${kind} with no rule`, () => {
      for (const sample of samples) assert.equal(read(sample), kind, JSON.stringify(sample));
    });
  }

  it("still looks for a refusal when the rule tests only the status", () => {
    const rules = { accepted: { status: "2xx" } };
    assert.equal(read([200, { verified: false }], rules), "refused");
    assert.equal(read([302, "", { location: "/" }], rules), "refused");
    assert.equal(read([201], rules), "accepted");
  });

  it("trusts a rule about the content, but not over an error status", () => {
    const rules = { accepted: { "body.user": { exists: true } } };
    assert.equal(read([200, { user: {}, verified: false }], rules), "accepted");
    assert.equal(read([200, { user: null }], rules), "refused");
    assert.equal(read([401, { user: {} }], rules), "refused");
  });

  it("does not take a cleared cookie for a set one", () => {
    const rules = { accepted: { "cookie.sid": { exists: true } } };
    const withCookie = (
      cookie: string,
    ): Sample => [302, "", { location: "/", "set-cookie": cookie }];
    assert.equal(read(withCookie("sid=1"), rules), "accepted");
    assert.equal(read(withCookie("sid=deleted; Max-Age=0"), rules), "refused");
    assert.equal(
      read(withCookie("sid=x; Expires=Thu, 01 Jan 1970 00:00:00 GMT"), rules),
      "refused",
    );
  });

  it("puts throttled and broken rules before the others", () => {
    const rules = {
      throttled: { "body.errors.*.code": ["slow", "wait"] },
      broken: { text: { matches: "(?i)session gone" } },
    };
    assert.equal(read([200, { errors: [{ code: 1 }, { code: "wait" }] }], rules), "throttled");
    assert.equal(read([401, "Session gone"], rules), "broken");
  });

  it("lets set-up describe an account that is not verified, and go on to a login page", () => {
    assert.equal(read([200, { verified: false }], {}, "set-up"), "accepted");
    assert.equal(read([302, "", { location: "/login" }], {}, "set-up"), "accepted");
    assert.equal(read([200, { error: "taken" }], {}, "set-up"), "refused");
  });

  it("lets a sign-out say that nobody is authenticated, and go on to a login page", () => {
    assert.equal(read([200, { authenticated: false }], {}, "ending"), "accepted");
    assert.equal(read([302, "", { location: "/login" }], {}, "ending"), "accepted");
  });

  it("takes any redirect from a protected route for a refusal", () => {
    assert.equal(read([302, "", { location: "/" }], {}, "who-am-i"), "refused");
    assert.equal(read([299], {}, "who-am-i"), "accepted");
    assert.equal(read([200, { authenticated: false }], {}, "who-am-i"), "refused");
  });

  it("applies the rules of a step and those of the whole profile alike", () => {
    for (const kind of ["refused", "throttled", "broken"]) {
      const rules = { [kind]: { "body.code": 7 } };
      assert.equal(read([200, { code: 7 }], rules), kind);
      assert.equal(read([200, { code: 7 }], {}, "finish", rules), kind);
      assert.equal(read([200, { code: 0 }], rules, "finish", rules), "accepted");
    }
  });

  it("tries throttled, broken, refused and accepted in that order", () => {
    const always = { status: 200 };
    const rules = { accepted: always, refused: always };
    assert.equal(read([200], rules), "refused");
    assert.equal(read([200], { ...rules, broken: always }), "broken");
    assert.equal(read([200], { ...rules, broken: always, throttled: always }), "throttled");
  });

  it("accepts an error status that the profile expects, whatever the body says", () => {
    const rules = { accepted: { status: [400, 409] } };
    assert.equal(read([400, { error: "exists already" }], rules, "set-up"), "accepted");
    assert.equal(read([401], rules, "set-up"), "refused");
  });

  it("does not use the heuristics on options or on detection", () => {
    for (const role of ["start", "detect"] as const) {
      assert.equal(read([200, { error: "no user yet" }], {}, role), "accepted");
      assert.equal(read([400], {}, role), "refused");
    }
  });

  it("accepts a page unless it answers a credential and the step has no rule", () => {
    assert.equal(read([200, PAGE], { accepted: { status: 200 } }), "accepted");
    assert.equal(read([200, PAGE], { refused: { text: { matches: "Sorry" } } }), "accepted");
    assert.equal(read([200, PAGE], {}, "after"), "accepted");
    assert.equal(read([300, PAGE, { location: "/home" }]), "accepted");
  });

  it("names the rule that holds a mistake", () => {
    for (const rule of ["accepted", "refused", "throttled", "broken"]) {
      assert.throws(() => read([200], { [rule]: { stats: 200 } }), new RegExp(` ${rule}.stats: `));
    }
  });
});

describe("definesSuccess", () => {
  it("needs a condition on more than the status", () => {
    assertSplits<RequestStep["accepted"]>(
      (accepted) => definesSuccess({ request: "POST /", accepted }),
      [{ "body.ok": true }, { status: 200, text: "OK" }, [{ status: 204 }, { text: "OK" }]],
      [undefined, { status: 200 }, [{ status: 200 }, { status: 204 }]],
    );
  });
});

describe("readAfterResend", () => {
  const staleChallenge = reply(400, { error: "Unknown challenge" });

  it("blames the rate limit for a refusal that mentions the ceremony's state", () => {
    for (const text of ["Unknown challenge", "Expired", "No session", "No ceremony", "Bad state"]) {
      assert.equal(readAfterResend("refused", reply(400, text), false), "throttled");
    }
  });

  it("changes nothing else", () => {
    assert.equal(readAfterResend("refused", reply(400, "Bad signature"), false), "refused");
    assert.equal(readAfterResend("refused", staleChallenge, true), "refused");
    assert.equal(readAfterResend("broken", staleChallenge, false), "broken");
    assert.equal(readAfterResend("accepted", ok({ session: "abc" }), false), "accepted");
  });
});

describe("readWithLearnedRules", () => {
  it("refuses what the rule learned for the step refuses", () => {
    const [rules, exchange] = [new LearnedRules(), {} as Exchange];
    const step = { location: PLACE, definesSuccess: false };
    assert.equal(readWithLearnedRules(step, redirect("/"), rules), "accepted");
    rules.remember(exchange, step, redirect("/home"), { name: "ada", exists: true });
    rules.learn([{ kind: "accepted", exchange }], []);
    assert.equal(readWithLearnedRules(step, redirect("/"), rules), "refused");
    assert.equal(readWithLearnedRules(step, redirect("/home"), rules), "accepted");
  });
});

describe("isVague", () => {
  const vague = (definesSuccess: boolean) => (reply: Reply) =>
    isVague({ location: PLACE, definesSuccess }, reply);

  it("holds unless the reply states success or gives a session token", () => {
    assertSplits(
      vague(false),
      [
        ok(),
        ok({ code: 0 }),
        ok(["token"]),
        redirect("/home"),
        ok("Hello, ada"),
        ok({ token: null }),
        ok({ csrfToken: "x" }),
      ],
      [
        ok({ verified: true }),

        ok({ accessToken: "x", ttl: 1 }),
        ok({ jwt: "x" }),
      ],
    );
  });

  it("trusts the profile's definition of success, except for a redirect", () => {
    assertSplits(vague(true), [redirect("/home")], [ok({ code: 0 })]);
  });
});

describe("readReplyWithoutOptions", () => {
  it("tells a rate limit from a refusal and from a reply that the profile does not fit", () => {
    assert.equal(readReplyWithoutOptions(ok({ error: "Too many requests" })), "throttled");
    assert.equal(readReplyWithoutOptions(ok({ error: "No such user" })), "refused");
    assert.equal(readReplyWithoutOptions(redirect("/login")), "refused");
    assert.equal(readReplyWithoutOptions(ok({ version: 2 })), "invalid");
  });
});
