import { describe, it } from "node:test";
import type { Reply } from "../http/reply.ts";
import { distinguishRefusal } from "./distinguish_refusal.ts";
import { assertSplits, ok, redirect, reply } from "./reply_testing.ts";

function learn(successes: Reply[], refusal: Reply) {
  const sample = (reply: Reply) => ({ reply, personalValues: ["ada@example.com", "hunter2"] });
  return distinguishRefusal(successes.map(sample), sample(refusal));
}

const header = (name: string, value: string) => ok("", { [name]: value });

describe("distinguishRefusal", () => {
  it("finds the one thing in which a refusal differs", () => {
    const pairs: [success: Reply, refusal: Reply][] = [
      [reply(201), reply(200)],
      [redirect("/home"), redirect("/")],
      [redirect("https://example.com/home"), redirect("https://example.com/")],
      [redirect("http://example.com/home"), redirect("http://example.com/")],
      [header("x-result", "pass"), header("x-result", "stop")],
      [header("hx-redirect", "/home"), ok()],
      [header("x-identity", "known"), ok()],
      [header("set-cookie", "sid=abc"), header("set-cookie", "flash=abc")],
      [header("set-cookie", "sid=abc"), header("set-cookie", "sid=")],
      [ok({ decision: "allow" }), ok({ decision: "deny" })],
      [ok({ code: 20000 }), ok({ code: 40001 })],
      [ok({ problems: [] }), ok({ problems: ["signature"] })],
      [ok({ problem: "" }), ok({ problem: "signature" })],
      [ok("<p>Anmeldung erfolgreich</p>"), ok("<p>Anmeldung gescheitert</p>")],
      [ok("Вход выполнен"), ok("Вход отклонён")],
      [ok("code 0"), ok("code 7")],
    ];
    for (const [success, refusal] of pairs) {
      assertSplits(learn([success], refusal), [refusal], [success]);
    }
  });

  it("finds nothing in what also differs between successes", () => {
    const pairs: [success: Reply, other: Reply][] = [
      [ok({ done: 1 }), ok({ done: 1 })],
      [ok({ origin: "https://example.com" }), ok({ origin: "https://example.com:8443" })],
      [ok({ at: 1767225600 }), ok({ at: 1767225601 })],
      [ok({ at: "9:41" }), ok({ at: "9:42" })],
      [ok({ user: "ada@example.com" }), ok({ user: "bo@example.com" })],
      [ok("Hello ada@example.com"), ok("Hello bo@example.com")],
      [ok({ hint: "" }), ok({ hint: "", warning: null })],
      [redirect("https://eu.example.com/home"), redirect("https://us.example.com/home")],
      [redirect("https://example.com/home"), redirect("/home")],
      [ok("Hello, world"), ok("Hello world")],
      [redirect("/sso?to=https://a.example.com/x"), redirect("/sso?to=https://a.example.com/y")],
      [header("x-ratelimit-remaining", "9"), header("x-ratelimit-remaining", "8")],
      [header("x-response-time", "9ms"), header("x-response-time", "8ms")],
      [header("x-request-id", "a"), header("x-request-id", "b")],
      [header("etag", "a"), header("etag", "b")],
      [header("nginx-node", "a"), header("nginx-node", "b")],
      [header("set-cookie", "sid=abc"), header("set-cookie", "sid=xyz")],
    ];
    for (const [success, other] of pairs) {
      assertSplits(learn([success], other), [], [success, other]);
    }
  });

  it("goes only by what every success has", () => {
    const successes = [ok({ step: "home", tip: "a" }), ok({ step: "home", tip: "b" })];
    assertSplits(
      learn(successes, ok({ step: "again", tip: "c" })),
      [ok({ step: "again", tip: "a" }), ok({ step: "again", tip: "b" })],
      [ok({ step: "home", tip: "c" })],
    );
  });

  it("takes a reply for a success if it has any one of the features of success", () => {
    const isRefusal = learn([ok("Willkommen zurück")], ok("Leider nicht"));
    assertSplits(isRefusal, [ok("Abgelehnt")], [ok("Willkommen")]);
    assertSplits(learn([ok({ v: 2 })], ok("Nein")), [ok({})], [ok({ v: 3 })]);
  });

  it("takes a reply for a refusal if it has any one of the refusal's own members", () => {
    const isRefusal = learn([ok({ v: 2 })], ok({ v: 2, grund: "x", feld: "y" }));
    assertSplits(isRefusal, [ok({ v: 2, grund: "z" })], [ok({ v: 2, grund: "" })]);
  });

  it("reads only the first 200,000 characters of a page", () => {
    const page = (end: string) => ok(" ".repeat(200_000) + end);
    assertSplits(learn([page("ja")], page("nein")), [], [page("nein")]);
  });
});
