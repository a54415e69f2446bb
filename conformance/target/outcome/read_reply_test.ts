import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Reply } from "../http/reply.ts";
import type { RequestStep } from "../profile/schema.ts";
import { Place } from "../profile/place.ts";
import { compileJudge, compileRules, type Role } from "./read_reply.ts";

type Sample = [status: number, body?: unknown, headers?: Record<string, string>];

function verdict(
  [status, body = "", headers = {}]: Sample,
  rules: Partial<RequestStep> = {},
  role: Role = "finish",
) {
  const place = new Place(() => "test");
  const judge = compileJudge({ request: "POST /", ...rules }, role, compileRules({}, place), place);
  const text = typeof body === "string" ? body : JSON.stringify(body);
  const setCookies = headers["set-cookie"] ? [headers["set-cookie"]] : [];
  return judge(
    new Reply({ status, headers, setCookies, body: text }, new URL("http://localhost"), "/"),
  );
}

const UNAIDED: Record<string, Sample[]> = {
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
  broken: [[502], [503], [504], [408], [522], [200, "<!DOCTYPE html><div id=app></div>"]],
};

describe("the verdict on a reply", () => {
  for (const [kind, samples] of Object.entries(UNAIDED)) {
    it(`knows what is ${kind} with no rule`, () => {
      for (const sample of samples) assert.equal(verdict(sample), kind, JSON.stringify(sample));
    });
  }

  it("still looks for a refusal when the rule tests only the status", () => {
    const rules = { accepted: { status: "2xx" } };
    assert.equal(verdict([200, { verified: false }], rules), "refused");
    assert.equal(verdict([302, "", { location: "/" }], rules), "refused");
    assert.equal(verdict([201], rules), "accepted");
  });

  it("trusts a rule about the content, but not over an error status", () => {
    const rules = { accepted: { "body.user": { exists: true } } };
    assert.equal(verdict([200, { user: {}, verified: false }], rules), "accepted");
    assert.equal(verdict([200, { user: null }], rules), "refused");
    assert.equal(verdict([401, { user: {} }], rules), "refused");
  });

  it("does not take a cleared cookie for a set one", () => {
    const rules = { accepted: { "cookie.sid": { exists: true } } };
    const redirect = (cookie: string): Sample => [302, "", { location: "/", "set-cookie": cookie }];
    assert.equal(verdict(redirect("sid=1"), rules), "accepted");
    assert.equal(verdict(redirect("sid=deleted; Max-Age=0"), rules), "refused");
    assert.equal(
      verdict(redirect("sid=x; Expires=Thu, 01 Jan 1970 00:00:00 GMT"), rules),
      "refused",
    );
  });

  it("puts throttled and broken rules before the others", () => {
    const rules = {
      throttled: { "body.errors.*.code": ["slow", "wait"] },
      broken: { text: { matches: "(?i)session gone" } },
    };
    assert.equal(verdict([200, { errors: [{ code: 1 }, { code: "wait" }] }], rules), "throttled");
    assert.equal(verdict([401, "Session gone"], rules), "broken");
  });

  it("lets set-up describe an account that is not verified, and go on to a login page", () => {
    assert.equal(verdict([200, { verified: false }], {}, "set-up"), "accepted");
    assert.equal(verdict([302, "", { location: "/login" }], {}, "set-up"), "accepted");
    assert.equal(verdict([200, { error: "taken" }], {}, "set-up"), "refused");
  });

  it("takes any redirect from a protected route for a refusal", () => {
    assert.equal(verdict([302, "", { location: "/" }], {}, "who-am-i"), "refused");
  });
});
