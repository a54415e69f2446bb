import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Reply } from "../http/reply.ts";
import { compileCondition } from "./condition.ts";
import { Place } from "../profile/place.ts";
import { successRule } from "./success_rule.ts";

/** A string is a redirect if it begins with a slash, and else text. The rest is JSON. */
function replyOf(body: unknown) {
  const text = typeof body === "string" ? body : JSON.stringify(body);
  const parts = text.startsWith("/")
    ? { status: 302, headers: { location: text }, body: "" }
    : { status: 200, headers: {}, body: text };
  return new Reply({ ...parts, setCookies: [] }, new URL("http://localhost"), "/");
}

const [A, B] = ["k3Jx9QpZ7vRt2LmW8sYd", "Zr81nVb0Tq6Hc4XeP5uK"];

const CASES: [recorded: unknown, anotherSuccess: unknown, ...refusals: unknown[]][] = [
  [{ verified: true, userVerified: true }, { verified: true, userVerified: false }, {
    verified: false,
  }],
  [{ code: 0, took: 12 }, { code: 0, took: 7 }, { code: 40001, took: 1 }],
  [{ status: "success", signCount: 1 }, { status: "success", signCount: 2 }, { status: "nope" }],
  [{ user: { id: 1, name: "ada", admin: true } }, { user: { id: 2, name: "bo", admin: false } }, {
    user: null,
  }],
  [{ id: A, backedUp: false, transports: ["usb"] }, { id: B, backedUp: true }, {
    id: B,
    error: "x",
  }, {}],
  [{ requestId: A, token: B }, { requestId: B, token: A }, { requestId: A, hint: "again" }],
  [{ data: { jwt: A }, error: null }, { data: { jwt: B }, error: null }, { data: null, error: {} }],
  [{ message: "Welcome back ada" }, { message: "Welcome back bo" }, { message: "Try again" }],
  [{ message: "Passkey saved" }, { message: "Passkey saved" }, { message: "Not today" }],
  [{ redirect: "/u/17/home" }, { redirect: "/u/204/home" }, { redirect: "/start" }],
  [{ jsonrpc: "2.0", id: 1, result: true }, { jsonrpc: "2.0", id: 2, result: true }, {
    jsonrpc: "2.0",
    id: 1,
    result: false,
  }],
  [{ key: { uid: A, uses: 0 } }, { key: { uid: B, uses: 1 } }, { next: "retry" }],
  [{}, {}, { why: "no" }, "no"],
  ["", "", { why: "no" }],
  ["true", "true", "false"],
  ["OK", "OK", "NOT OK"],
  [A + B, B + A, "Sorry, that did not work"],
  ["/", "/", "/?e=1", "/again"],
  [`/cb?code=${A}&next=home`, `/cb?code=${B}&next=home`, "/cb?why=denied"],
  ["/people/ada", "/people/bo", "/start"],
];

describe("successRule", () => {
  for (const [recorded, success, ...refusals] of CASES) {
    it(`tells another success from a refusal, given ${JSON.stringify(recorded)}`, () => {
      const rule = successRule(replyOf(recorded), ["ada"], true);
      const holds = compileCondition(rule, new Place(() => "rule"));
      const verdicts = [success, ...refusals].map((body) => holds(replyOf(body)));
      assert.deepEqual(verdicts, [true, ...refusals.map(() => false)], JSON.stringify(rule));
      assert.doesNotMatch(JSON.stringify(rule), new RegExp(`ada|${A}|${B}`));
    });
  }
});
