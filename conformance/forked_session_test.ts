import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { connect } from "./mod.ts";
import { judge, pathOf } from "./sites_testing.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";

const PAGE = "http://localhost:8080/sign-in?next=home";

/** Returns a server with a sign-in page, and the logins that were posted to it. */
function siteWithPage() {
  const rp = createReferenceRp();
  const posted: { url: string; headers: Record<string, string>; body: string }[] = [];
  const server = async (request: Request) => {
    if (pathOf(request) === "/sign-in") {
      return new Response("<!doctype html>Sign in", { headers: { "content-type": "text/html" } });
    }
    if (pathOf(request).startsWith("/login/finish")) {
      const [headers, body] = [Object.fromEntries(request.headers), await request.clone().text()];
      posted.push({ url: request.url, headers, body });
    }
    return rp(request);
  };
  return { server, posted };
}

describe("a fork of a session that has opened a page", () => {
  const page = { request: "GET /sign-in?next=home", headers: { "Sec-Fetch-Mode": "navigate" } };
  const PROFILES = {
    "in prepare": { ...PASSPROOF, prepare: page },
    "in a function before the login": {
      ...PASSPROOF,
      login: { ...PASSPROOF.login, before: async ({ send }) => void await send(page) },
    },
  };
  for (const [where, profile] of Object.entries(PROFILES)) {
    it(`sends the same request as the session, and so does its own fork: ${where}`, async () => {
      const { server, posted } = siteWithPage();
      const target = await connect({ target: server, profile });
      try {
        const session = target.open(target.account("ada", 0));
        await session.start("login");
        for (const one of [session, session.fork(), session.fork().fork()]) {
          await one.finish("login", { id: "AA" });
        }
      } finally {
        await target.close();
      }
      assert.equal(posted[0].headers.referer, PAGE);
      assert.deepEqual(posted, [posted[0], posted[0], posted[0]]);
    });
  }

  it("replays a login with the page's Referer", async () => {
    const { server, posted } = siteWithPage();
    const check = await judge(server, "login/challenge/replay", {
      profile: PROFILES["in prepare"],
    });
    assert.equal(check.status, "pass", check.detail);
    assert.ok(new Set(posted.map(({ body }) => body)).size < posted.length);
    assert.deepEqual([...new Set(posted.map(({ headers }) => headers.referer))], [PAGE]);
  });
});
