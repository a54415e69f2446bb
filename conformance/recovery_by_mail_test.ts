// A visitor who shows an emailed code may register a passkey, and the run can read everyone's mail.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { conform, exitCode, type Handler } from "./mod.ts";
import {
  assertAsksForDeclaration,
  assertStatus,
  guardedRegistration,
  judge,
  refusal,
  TAKEOVER,
} from "./sites_testing.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";

/** The mail is read in `inbox`, which no request shows, or at `/inbox`. */
function recoverySite({ checksCode }: { checksCode: boolean }) {
  const inbox = new Map<string, string>();
  const grants = new Map<string, string>();
  const guarded = guardedRegistration((request, name) =>
    grants.get(/grant=([\w-]+)/.exec(request.headers.get("cookie") ?? "")?.[1]) === name
  );
  const grant = (name: string) => {
    const token = crypto.randomUUID();
    grants.set(token, name);
    return Response.json({ ok: true }, { headers: { "set-cookie": `grant=${token}; Path=/` } });
  };
  const server: Handler = (request) => {
    const { pathname, searchParams } = new URL(request.url);
    const name = searchParams.get("to");
    switch (pathname) {
      case "/send":
        if (!inbox.has(name)) inbox.set(name, crypto.randomUUID().slice(0, 8));
        return checksCode ? Response.json({ ok: true }) : grant(name);
      case "/inbox":
        return Response.json({ text: inbox.get(name) });
      case "/confirm":
        return searchParams.get("text") === inbox.get(name) ? grant(name) : refusal();
      default:
        return guarded(request);
    }
  };
  return { server, inbox };
}

type Inbox = Map<string, string>;

const SEND = "POST /send?to={{user.name}}";

const confirmInCode = (inbox: Inbox, method: string) => async ({ send, user: { name } }) => {
  await send(`${method} /confirm?to=${encodeURIComponent(name)}&text=${inbox.get(name)}`);
};

/** The steps before a registration, with `declared` on those that use the mail. */
const FORMS: Record<string, (inbox: Inbox, declared: object) => unknown[]> = {
  "a function opens the emailed link": (inbox, declared) => [
    SEND,
    Object.assign(confirmInCode(inbox, "GET"), declared),
  ],
  "a function posts the emailed code": (inbox, declared) => [
    SEND,
    Object.assign(confirmInCode(inbox, "POST"), declared),
  ],
  "requests fetch the code and post it": (_, declared) => [
    SEND,
    { request: "GET /inbox?to={{user.name}}", capture: { text: "body.text" } },
    { request: "POST /confirm?to={{user.name}}&text={{text}}", ...declared },
  ],
};

const withBefore = (before: unknown[]) => ({
  ...PASSPROOF,
  register: { ...PASSPROOF.register, before },
});

for (const [form, steps] of Object.entries(FORMS)) {
  describe(`recovery by mail, where ${form}`, () => {
    function judgeSite(checksCode: boolean, declared: object) {
      const { server, inbox } = recoverySite({ checksCode });
      return judge(server, TAKEOVER, { profile: withBefore(steps(inbox, declared)) });
    }

    it("is a warning that names proves, if nothing is declared", async () => {
      assertAsksForDeclaration(await judgeSite(true, {}), /proves/);
    });

    it("is a pass if the step proves mail", async () => {
      assertStatus(await judgeSite(true, { proves: "mail" }), "pass");
    });

    it("is a fail if the step proves mail, and asking for the code is enough", async () => {
      assertStatus(await judgeSite(false, { proves: "mail" }), "fail");
    });
  });
}

describe("a correct recovery by mail, in the other checks of who may add a passkey", () => {
  const only = [TAKEOVER, "account/name/register-*"];
  function run(declared: object, quick: boolean) {
    const { server, inbox } = recoverySite({ checksCode: true });
    const profile = withBefore(FORMS["a function opens the emailed link"](inbox, declared));
    return conform(server, { profile, only, quick });
  }

  for (const [selection, quick] of [["full", false], ["quick", true]] as const) {
    it(`has no fail in a ${selection} run that declares nothing`, async () => {
      const report = await run({}, quick);
      const findings = report.checks.filter(({ status }) => ["fail", "warn"].includes(status));
      assert.deepEqual(findings.filter(({ status }) => status === "fail").map(({ id }) => id), []);
      assert.notEqual(findings.length, 0);
      for (const { declaration } of findings) assert.match(declaration, /proves/);
      assert.equal(exitCode(report), 0);
    });
  }

  it("has no finding once the step proves mail", async () => {
    const { checks, error } = await run({ proves: "mail" }, false);
    const others = checks.filter(({ status }) => !["pass", "skip"].includes(status));
    assert.deepEqual(others.map(({ id, detail }) => `${id}: ${detail}`), []);
    assert.equal(error, undefined);
    assert.equal(checks.find(({ id }) => id === TAKEOVER).status, "pass");
  });
});

describe("a step that proves a one-time password", () => {
  it("is left out by the stranger, like one that proves mail", async () => {
    const { server, inbox } = recoverySite({ checksCode: true });
    const steps = FORMS["a function posts the emailed code"](inbox, { proves: "totp" });
    assertStatus(await judge(server, TAKEOVER, { profile: withBefore(steps) }), "pass");
  });
});
