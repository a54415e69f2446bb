// Whether a takeover is a fail turns on what it needs and on what the profile declares, not on names.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { conform, type ConformOptions, exitCode, type Handler } from "./mod.ts";
import { terminalReport } from "./report/terminal.ts";
import {
  assertAsksForDeclaration,
  assertStatus,
  guardedEnrolment,
  judge,
  openEnrolment,
  pathOf,
  refusal,
  TAKEOVER,
  withHarmlessRoutes,
} from "./sites_testing.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";

const KEY = "k3y-0f-the-run-4821";

/** Returns the built-in profile, with `more` in both steps of its registration. */
function registeringWith(more: object, query = "") {
  const register = {
    start: { request: `GET /register/start/{{user.name}}${query}`, ...more },
    finish: { request: `POST /register/finish/{{user.name}}${query}`, ...more },
  };
  return { ...PASSPROOF, register };
}

const withBefore = (before: unknown) => ({
  ...PASSPROOF,
  register: { ...PASSPROOF.register, before },
});

const GIVE_NAME = { request: "POST /harmless/name", json: { name: "{{user.name}}" } };
const ACCEPT_TERMS = { request: "POST /harmless/terms", json: { accepted: true } };

describe("a takeover that does not need the profile's set-up steps", () => {
  const PROFILES = {
    "post the name and then accept the terms": withBefore([GIVE_NAME, ACCEPT_TERMS]),
    "do the same in prepare": { ...PASSPROOF, prepare: [GIVE_NAME, ACCEPT_TERMS] },
    "do the same in a function": withBefore(async ({ send, user }) => {
      await send({ ...GIVE_NAME, json: { name: user.name } });
      await send(ACCEPT_TERMS);
    }),
    "look like an emailed code": withBefore([
      "POST /harmless/send-code/{{user.name}}",
      { request: "POST /harmless/verify", json: { otp: "000000" } },
    ]),
    "go to /test/ and /admin/": withBefore(["GET /test/harmless", "POST /admin/harmless"]),
  };
  for (const [steps, profile] of Object.entries(PROFILES)) {
    it(`is a fail where they ${steps}`, async () => {
      const check = await judge(openEnrolment(), TAKEOVER, { profile });
      assertStatus(check, "fail");
      assert.equal(check.severity, 5);
    });
  }

  it("is not found on a correct server with the same steps", async () => {
    const profile = withBefore([GIVE_NAME, ACCEPT_TERMS]);
    assertStatus(
      await judge(withHarmlessRoutes(createReferenceRp()), TAKEOVER, { profile }),
      "pass",
    );
  });

  it("gives a quick run the exit code 1", async () => {
    const profile = withBefore([GIVE_NAME, ACCEPT_TERMS]);
    const only = ["register/session", "account/name"];
    assertStatus(await judge(openEnrolment(), TAKEOVER, { profile, only, quick: true }), "fail");
  });

  it("is a fail where one of them refuses a visitor who is not signed in", async () => {
    const server = createReferenceRp({ mode: "account", defects: ["passkey-added-by-anyone"] });
    const [register, addPasskey] = [{ before: "GET /me" }, { before: "GET /me" }];
    const profile = { version: 1, extends: "passproof-accounts", register, addPasskey } as const;
    const check = await judge(server, TAKEOVER, { profile });
    assertStatus(check, "fail");
    assert.match(check.detail, /not signed in/);
  });
});

describe("a takeover that needs a set-up step which names the account", () => {
  // Giving the name is all that this server asks for, which no run can know.
  function server(): Handler {
    const guarded = guardedEnrolment((request, name) =>
      request.headers.get("cookie")?.split("; ").includes(`named=${name}`)
    );
    return async (request) => {
      if (pathOf(request) !== "/name") return guarded(request);
      const headers = { "set-cookie": `named=${(await request.json()).name}; Path=/` };
      return Response.json({ ok: true }, { headers });
    };
  }
  const template = { request: "POST /name", json: { name: "{{user.name}}" } };
  const inCode = () => async ({ send, user }) => {
    await send({ ...template, json: { name: user.name } });
  };

  for (const [form, step] of Object.entries({ request: template, function: inCode() })) {
    it(`is a warning that names proves, where the ${form} declares nothing`, async () => {
      const check = await judge(server(), TAKEOVER, { profile: withBefore(step) });
      assertAsksForDeclaration(check, /proves/);
    });
  }

  const declared = {
    request: { ...template, proves: "nothing" },
    function: Object.assign(inCode(), { proves: "nothing" }),
  };
  for (const [form, step] of Object.entries(declared)) {
    it(`is a fail where the ${form} proves nothing`, async () => {
      assertStatus(await judge(server(), TAKEOVER, { profile: withBefore(step) }), "fail");
    });
  }
});

describe("a takeover in a run that has a key of its own", () => {
  const hasKey = (request: Request) =>
    [request.url, ...request.headers.values()].some((text) => text.includes(KEY));
  const env = { SHOP: KEY };
  const RUNS: Record<string, ConformOptions> = {
    "a given Authorization header": { profile: PASSPROOF, headers: { authorization: KEY } },
    "a given header with a plain name": { profile: PASSPROOF, headers: { "x-shop": KEY } },
    "an environment value in a header": {
      profile: { ...PASSPROOF, headers: { "x-shop": "{{env.SHOP}}" } },
      env,
    },
    "an environment value in a query": { profile: registeringWith({}, "?shop={{env.SHOP}}"), env },
    "a fixed X-Api-Key": { profile: registeringWith({ headers: { "x-api-key": KEY } }) },
    "a fixed header with a plain name": { profile: { ...PASSPROOF, headers: { "x-shop": KEY } } },
  };
  for (const [key, options] of Object.entries(RUNS)) {
    it(`is a fail if it works without ${key}`, async () => {
      assertStatus(await judge(openEnrolment(), TAKEOVER, options), "fail");
    });

    it(`is a warning if it needs ${key}`, async () => {
      assertAsksForDeclaration(await judge(guardedEnrolment(hasKey), TAKEOVER, options));
    });
  }

  it("is a fail if the steps that need the key prove nothing", async () => {
    const options = { profile: registeringWith({ proves: "nothing" }), headers: { "x-shop": KEY } };
    assertStatus(await judge(guardedEnrolment(hasKey), TAKEOVER, options), "fail");
  });

  it("is no pass behind a gateway that refuses every request without the key", async () => {
    const open = openEnrolment();
    const gateway = (request: Request) => hasKey(request) ? open(request) : refusal(401);
    const options = { profile: PASSPROOF, headers: { "x-shop": KEY } };
    assertAsksForDeclaration(await judge(gateway, TAKEOVER, options));
  });

  it("is a fail where the name is also in a header that a gateway might set", async () => {
    const profile = { ...PASSPROOF, headers: { "x-forwarded-user": "{{user.name}}" } };
    assertStatus(await judge(openEnrolment(), TAKEOVER, { profile }), "fail");
  });
});

for (const member of ["pin", "colour"]) {
  describe(`a registration that sends user.${member}, which all accounts share`, () => {
    const headers = { "x-answer": `{{user.${member}}}` };
    const user = { [member]: "7391" };
    const undeclared = { ...registeringWith({ headers }), user };
    const secret = { ...undeclared, secrets: [`user.${member}`] };
    const checksAnswer = () =>
      guardedEnrolment(({ headers }) => headers.get("x-answer") === "7391");

    it("is a warning if a takeover needs it, and nothing is declared", async () => {
      assertAsksForDeclaration(await judge(checksAnswer(), TAKEOVER, { profile: undeclared }));
    });

    it("is a pass if it is a secret, as the stranger does not send it", async () => {
      assertStatus(await judge(checksAnswer(), TAKEOVER, { profile: secret }), "pass");
    });

    it("is a pass if its steps prove a password", async () => {
      const profile = { ...registeringWith({ headers, proves: "password" }), user };
      assertStatus(await judge(checksAnswer(), TAKEOVER, { profile }), "pass");
    });

    it("is a fail if the server ignores it, declared or not", async () => {
      for (const profile of [undeclared, secret]) {
        assertStatus(await judge(openEnrolment(), TAKEOVER, { profile }), "fail");
      }
    });
  });
}

describe("the terminal report of a takeover that a declaration would decide", () => {
  const layout = { width: 100, columns: 100, paint: (_: string, text: string) => text };
  const OTHERS = [
    ["warning", "counter-unchecked", "login/counter/equal", 0],
    ["failure", "origin-port-ignored", "login/origin/other-port", 1],
  ] as const;
  for (const [finding, defect, id, code] of OTHERS) {
    it(`puts it before another ${finding}, and names the declaration`, async () => {
      const server = guardedEnrolment((request) => request.headers.has("x-shop"), defect);
      const options = { profile: PASSPROOF, headers: { "x-shop": KEY }, only: [id, TAKEOVER] };
      const report = await conform(server, options);
      const text = terminalReport(report, layout).join("\n");
      const causes = text.match(/^(FAIL|WARN) +\d .*/gm);
      assert.equal(causes.length, 2, text);
      assert.match(causes[0], /^WARN +5 open-enrolment/);
      assert.match(text, /proves|secrets/);
      assert.equal(exitCode(report), code);
    });
  }
});

describe("a mistake in a declaration", () => {
  const MISTAKES = {
    "a kind of proof that does not exist": [registeringWith({ proves: "luck" }), /proves.*mail/s],
    "a secret that is no value": [{ ...PASSPROOF, secrets: ["user.pni"] }, /secrets.*user\.pni/s],
  } as const;
  for (const [mistake, [profile, message]] of Object.entries(MISTAKES)) {
    it(`is reported before the run: ${mistake}`, async () => {
      await assert.rejects(conform(createReferenceRp(), { profile, only: [TAKEOVER] }), message);
    });
  }
});
