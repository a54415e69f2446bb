// A value or a step that only an owner could have gives no fail, and one that changes nothing hides none.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import {
  answerProfile,
  answerSite,
  answerStep,
  ANY_FIRST_FACTOR,
  PASSKEY_ALONE,
} from "./first_factor_testing.ts";
import {
  assertAsksForDeclaration,
  assertStatus,
  guardedEnrolment,
  guardedRegistration,
  judge,
  openEnrolment,
  pathOf,
  refusal,
  TAKEOVER,
} from "./sites_testing.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";
import { PASSPROOF_ACCOUNTS } from "./target/profile/builtin/passproof_accounts.ts";

const { start, finish } = PASSPROOF.register;
const registering = (register, more = {}) => ({
  profile: { ...PASSPROOF, register: { start, finish, ...register }, ...more },
});
const sending = (value, more) => ({ request: start, headers: { "x-value": value }, ...more });
const cookie = (text) =>
  Response.json({ ok: true }, { headers: { "set-cookie": `${text}; Path=/` } });

describe("a correct server", () => {
  function withAccountKeys() {
    const server = createReferenceRp({ mode: "account", defects: ["delete-by-name"] });
    const keys = new Map();
    return async (request) => {
      const [, name] = /^\/account\/delete-passkey\/(.*)/.exec(pathOf(request)) ?? [];
      if (name && keys.get(name) !== request.headers.get("x-value")) return refusal();
      const response = await server(request);
      const body = await response.clone().json();
      if (!response.ok || !body.username) return response;
      if (!keys.has(body.username)) keys.set(body.username, crypto.randomUUID());
      return Response.json({ ...body, key: keys.get(body.username) }, response);
    };
  }

  for (const name of ["apiKey", "shelf"]) {
    it(`is not failed for taking an account's lasting key, captured as ${name}`, async () => {
      const { capture, deleteCredential } = PASSPROOF_ACCOUNTS;
      const judgeWith = (secrets) =>
        judge(withAccountKeys(), "account/name/delete", {
          profile: {
            ...PASSPROOF_ACCOUNTS,
            secrets,
            capture: { ...capture, [name]: "body.key" },
            deleteCredential: { ...deleteCredential, headers: { "x-value": `{{${name}}}` } },
          },
        });
      assertAsksForDeclaration(await judgeWith([]), new RegExp(`list ${name} in`));
      assertStatus(await judgeWith([name]), "pass");
    });
  }

  it("is not failed for a needed set-up step that a password only comes along with", async () => {
    const guarded = guardedEnrolment((request, name) =>
      request.headers.get("cookie")?.includes(`as=${name}`)
    );
    const server = async (request) =>
      pathOf(request) === "/seed" ? cookie(`as=${(await request.json()).name}`) : guarded(request);
    const json = { name: "{{user.name}}", password: "{{user.password}}" };
    const options = registering({ before: { request: "POST /seed", json } });
    assertAsksForDeclaration(await judge(server, TAKEOVER, options));
  });

  for (const pin of ["Pin-{{label}}", "P@ssw0rd.1"]) {
    it(`is not failed for taking the PIN ${pin}, which looks like a name`, async () => {
      const judgeWith = (proves) => {
        const pins = new Map();
        const server = guardedRegistration((request, name, isTaken) => {
          const given = request.headers.get("x-value");
          if (given && !isTaken) pins.set(name, given);
          return !given || pins.get(name) === given;
        });
        const step = sending("{{user.pin}}", proves);
        return judge(server, TAKEOVER, registering({ start: step }, { user: { pin } }));
      };
      assertAsksForDeclaration(await judgeWith({}));
      assertStatus(await judgeWith({ proves: "password" }), "pass");
    });
  }

  it("passes where a function throws on a first factor that is not the right one", async () => {
    const step = async ({ send, user: { name, password } }) => {
      assert.ok(password);
      await send({ ...answerStep(""), json: { name, answer: password } }).catch(assert.fail);
    };
    const profile = answerProfile("{{user.password}}", step);
    assertStatus(await judge(answerSite(), PASSKEY_ALONE, { profile }), "pass");
  });
});

describe("open enrolment behind a cookie that anyone gets fails", () => {
  const optionsFor = async (send, name) =>
    JSON.parse((await send(`GET /register/start/${name}`)).text);
  const rows = {
    "if the function that fetches it also reads the name": registering({
      before: async ({ send, user: { name } }) => {
        await send(`POST /harmless/${name}`);
        await send("GET /cookie");
      },
    }),
    "if every request has the name": registering({ before: "GET /cookie" }, {
      headers: { "x-trace": "{{user.name}}" },
    }),
    "if start is a function that names the user before and after": registering({
      async start({ send, user: { name } }) {
        await send("GET /cookie");
        await send(`GET /harmless/${name}`);
        const options = await optionsFor(send, name);
        await send(`GET /harmless/${name}`);
        return options;
      },
    }),
    "if it ignores a declared TOTP code": registering(
      { before: "GET /cookie", start: sending("{{user.code}}", { proves: "totp" }) },
      { user: { code: "123456" } },
    ),
  };
  for (const [what, options] of Object.entries(rows)) {
    it(what, async () => {
      const open = openEnrolment();
      const server = (request) => {
        if (pathOf(request) === "/cookie") return cookie("seen=1");
        const lacksCookie = !request.headers.get("cookie")?.includes("seen=1");
        return pathOf(request).startsWith("/register") && lacksCookie ? refusal() : open(request);
      };
      assertStatus(await judge(server, TAKEOVER, options), "fail");
    });
  }
});

describe("a defect does not pass", () => {
  it("for lack of a gateway's key, where the step declares a proof", async () => {
    const open = openEnrolment();
    const server = (request) => request.headers.has("x-gate") ? open(request) : refusal(401);
    const options = registering({ start: { request: start, proves: "mail" } });
    const check = await judge(server, TAKEOVER, { ...options, headers: { "x-gate": "k3y-4821" } });
    assert.equal(check.status, "skip", check.detail);
  });

  it("because a value beside the first factor was made wrong too", async () => {
    const statusWith = async (answer, step, more) => {
      const site = answerSite(ANY_FIRST_FACTOR);
      const server = async (request) =>
        pathOf(request) === "/account/password" && (await request.clone().json()).tenant !== "acme"
          ? refusal(404)
          : site(request);
      const { request, json } = answerStep(answer);
      const sent = { request, json: { ...json, tenant: "{{user.tenant}}" }, ...step };
      const user = { tenant: "acme", pin: "739184" };
      const profile = { ...answerProfile(answer, sent), user, ...more };
      return (await judge(server, PASSKEY_ALONE, { profile })).status;
    };
    const proves = { proves: "password" };
    assert.equal(await statusWith("{{user.password}}", proves), "fail");
    assert.equal(await statusWith("{{user.pin}}", proves, { secrets: ["user.pin"] }), "fail");
    assert.equal(await statusWith("{{user.pin}}", proves), "skip");
    assert.equal(await statusWith("{{user.pin}}"), "skip");
  });

  it("where no wrong first factor can be sent", async () => {
    const profile = answerProfile("hunter2x", { ...answerStep("hunter2x"), proves: "password" });
    const check = await judge(answerSite(ANY_FIRST_FACTOR), PASSKEY_ALONE, { profile });
    assert.equal(check.status, "skip");
    assert.match(check.change, /secrets/);
  });
});

describe("a declared secret", () => {
  const PIN = "Tr0ub4dor-3";
  const declaring = (secret, more) =>
    registering({ start: sending(`{{${secret}}}`, { proves: "nothing" }) }, {
      secrets: [secret],
      ...more,
    });
  const rows = {
    "of every account": [declaring("user.pin", { user: { pin: PIN } }), PIN.slice(0, -1)],
    "that is computed": [declaring("pin", { values: { pin: () => PIN } }), PIN],
    "that is short": [{ ...declaring("env.PIN"), env: { PIN: "q7x" } }, '"q7x"'],
  };
  for (const [what, [options, shown]] of Object.entries(rows)) {
    it(`${what} is in no report`, async () => {
      const { report } = await judge(openEnrolment(), TAKEOVER, options);
      assert.match(JSON.stringify(report), /"x-value":"\*\*\*"/);
      assert.ok(!JSON.stringify(report).includes(shown));
    });
  }

  it("must exist, even where a function could capture anything", async () => {
    const options = registering({ before() {} }, { user: { pin: PIN }, secrets: ["pin"] });
    await assert.rejects(judge(openEnrolment(), TAKEOVER, options), /Did you mean "user.pin"/);
  });
});
