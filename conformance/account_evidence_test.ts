// The account checks read effects and silence as the decision table does.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { exitCode, type Handler } from "./mod.ts";
import { assertStatus, getJson, judge, pathOf, refusal, TAKEOVER } from "./sites_testing.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";
import { PASSPROOF_ACCOUNTS } from "./target/profile/builtin/passproof_accounts.ts";

const LAST_PASSKEY = "account/passkeys/login-after-last-is-deleted";

describe("an account's last passkey, after its deletion", () => {
  /** Answers such a login with `reply`, and gives it the session that deleted the passkey. */
  function signsInAnyway(reply: () => Response, path: RegExp): Handler {
    const server = createReferenceRp();
    const sessions = new Map<string, string>();
    return async (request) => {
      const cookie = request.headers.get("cookie");
      const { id } = Object(await request.clone().json().catch(() => ({})));
      if (path.test(pathOf(request)) && sessions.has(id)) {
        const response = reply();
        response.headers.append("set-cookie", `${sessions.get(id)}; Path=/`);
        return response;
      }
      const response = await server(request);
      if (request.method !== "DELETE" || !response.ok) return response;
      if ((await getJson(server, "/credentials", cookie)).credentials.length === 0) {
        sessions.set(pathOf(request).split("/").at(-1), /session=[\w-]+/.exec(cookie)[0]);
      }
      return response;
    };
  }

  const REFUSALS = {
    "a 400": [() => refusal(400), /^\/login\/finish/],
    "a 200 that says no": [() => Response.json({ verified: false }), /^\/login\/finish/],
    "a 401 in the usernameless login alone": [() => refusal(401), /^\/login\/finish$/],
  } as const;
  for (const [answer, [reply, path]] of Object.entries(REFUSALS)) {
    it(`is a fail if it gets ${answer}, and a session that is signed in`, async () => {
      const server = signsInAnyway(reply, path);
      assertStatus(await judge(server, LAST_PASSKEY, { profile: PASSPROOF }), "fail");
    });
  }

  it("is a pass if it gets a refusal and no session", async () => {
    assertStatus(await judge(createReferenceRp(), LAST_PASSKEY, { profile: PASSPROOF }), "pass");
  });
});

describe("a server that drops the connection where it should refuse", () => {
  // For each check: the server's mode, and the path and the words of the refusal that is dropped.
  const DROPS = [
    ["account/deletion/login", "passkey", /\/login\/finish/, /"credential"/],
    [LAST_PASSKEY, "passkey", /\/login\/finish/, /"credential"/],
    [TAKEOVER, "passkey", /\/register\//, /name is taken/],
    ["account/sign-out/begun-registration", "passkey", /\/register\/finish/, /name is taken/],
    ["account/deactivation/login", "account", /\/login\/finish/, /account is closed/],
    ["account/name/delete", "account", /\/delete-passkey\//, /Not your account/],
  ] as const;
  for (const [id, mode, path, words] of DROPS) {
    it(`gets the stay-up warning in ${id}`, async () => {
      const server = createReferenceRp({ mode });
      let drops = 0;
      // A handler that returns no Response is a request that got no reply.
      const dropping = async (request: Request) => {
        const response = await server(request);
        if (response.ok || !path.test(request.url)) return response;
        if (!words.test(await response.clone().text())) return response;
        drops++;
      };
      const profile = mode === "account" ? PASSPROOF_ACCOUNTS : PASSPROOF;
      const { status, cause, detail, report } = await judge(dropping, id, { profile });
      assert.notEqual(drops, 0);
      assert.deepEqual([status, cause], ["warn", "stay-up"], `${status}: ${detail}`);
      assert.equal(exitCode(report), 0);
    });
  }
});
