import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../../../fixtures/rp/mod.ts";
import { conform } from "../../conform.ts";
import { BUILT_IN_PROFILES } from "../../target/profile/builtin/mod.ts";
import { type Build, enrolmentApp, profileFor } from "./enrolment_testing.ts";

const only = ["register/session/existing-account"];

async function assertResult(source, options, status: string, detail = /./) {
  const report = await conform(source, { only, env: { KEY: "key-of-the-run" }, ...options });
  assert.equal(report.error, undefined);
  const [check] = report.checks;
  assert.equal(check.status, status, check.detail);
  assert.match(check.detail, detail);
  return check;
}

function assertBuild(build: Build, status: string, detail?: RegExp, profile = {}, more = {}) {
  const options = { profile: { ...profileFor(build), ...profile }, ...more };
  return assertResult(enrolmentApp(build), options, status, detail);
}

describe("open enrolment on the reference RP", () => {
  const open = () => createReferenceRp({ defects: ["passkey-added-by-anyone"] });

  it("is not found without the defect", async () => {
    await assertResult(createReferenceRp(), {}, "pass", /403.*name is taken/);
  });

  it("is a fail of severity 5 under the detected profile", async () => {
    assert.equal((await assertResult(open(), {}, "fail", /not signed in added/)).severity, 5);
  });

  it("is found where it takes an account of one's own", async () => {
    const rp = createReferenceRp({ defects: ["passkey-added-by-any-user"] });
    await assertResult(rp, {}, "fail", /^Another account's user added/);
  });

  it("is a note where the profile means it, even with --strict", async () => {
    const profile = { version: 1, extends: "passproof", traits: { openEnrolment: true } };
    await assertResult(open(), { profile, strict: true }, "note", /added a passkey.*on purpose/);
  });

  it("is hidden by no built-in profile, as real servers speak their dialects too", () => {
    assert.deepEqual(BUILT_IN_PROFILES.filter(({ traits }) => traits?.openEnrolment), []);
  });
});

describe("what a server does with a name that is taken", () => {
  const SHOWS: Record<string, Partial<Build>> = {
    "an allow list": { login: "named" },
    "an allow list and new handles": { login: "named", handles: "random" },
    "a list of passkeys": { login: "usernameless", lists: true, handles: "random" },
    "a list, a name and handles made of it": { lists: true, whoAmI: true, handles: "name" },
    "the user's name": { login: "usernameless", whoAmI: true },
    "the handle alone": { login: "usernameless" },
  };
  for (const [shows, build] of Object.entries(SHOWS)) {
    it(`is judged by ${shows}`, async () => {
      await assertBuild({ ...build, taken: "refuse" }, "pass", /no options/);
      await assertBuild({ ...build, taken: "refuse-at-finish" }, "pass", /refused/);
      await assertBuild({ ...build, taken: "drop" }, "pass", /not put in it/);
      await assertBuild({ ...build, taken: "add" }, "fail", /added a passkey/);
      await assertBuild({ ...build, taken: "add-and-refuse" }, "fail", /added a passkey/);
      await assertBuild({ ...build, taken: "replace" }, "fail", /no longer logs in/);
      const canTell = build.login === "named" || build.lists;
      await assertBuild({ ...build, taken: "second-account" }, canTell ? "pass" : "skip");
    });
  }

  it("is a fail if it signs the stranger in, and stores nothing", async () => {
    await assertBuild({ taken: "sign-in-and-refuse", whoAmI: true }, "fail", /now signed in/);
  });

  it("is a fail if any signed-in user may add to any account", async () => {
    for (const passwords of ["sign-up", "sign-in"] as const) {
      await assertBuild({ taken: "add", passwords, needsSession: true }, "fail", /^Another/);
    }
  });

  it("is no fail if it ignores the name, and adds to the session's account", async () => {
    const build = { taken: "own-account", passwords: "sign-up", needsSession: true } as const;
    await assertBuild({ ...build, login: "usernameless", whoAmI: true }, "pass");
    await assertBuild({ ...build, login: "usernameless" }, "skip", /listCredentials/);
  });

  it("is undecided if registration has stopped working", async () => {
    const rp = createReferenceRp();
    let down = false;
    const handler = async (request: Request) => {
      const isStart = request.url.includes("/register/start/");
      const reply = down && isStart ? new Response(null, { status: 400 }) : await rp(request);
      down ||= reply.status === 403;
      return reply;
    };
    assert.equal((await conform(handler, { only })).checks[0].status, "error");
  });
});

describe("the stranger", () => {
  it("is tried where the profile signs up first", async () => {
    await assertBuild({ taken: "add", passwords: "sign-up" }, "fail", /not signed in/);
    await assertBuild({ taken: "refuse", passwords: "sign-up", needsSession: true }, "pass");
  });

  it("does not sign in to the account, even by steps that need no password", async () => {
    const build = { taken: "refuse", passwords: "sign-in" } as const;
    await assertBuild(build, "pass");
    await assertBuild({ ...build, taken: "add" }, "fail", /not signed in/);
    await assertBuild(build, "pass", /no options/, { signIn: "POST /test-login/{{user.name}}" });
  });

  it("does not know a password that all accounts share", async () => {
    const user = { password: "the same for all" };
    await assertBuild({ taken: "ask-password" }, "pass", /no options/, { user });
  });

  it("gives the account's email address where that names it", async () => {
    const profile = JSON.parse(JSON.stringify(profileFor({})).replaceAll("user.name", "user.mail"));
    const user = { mail: "{{label}}@example.com" };
    await assertBuild({ taken: "add" }, "fail", /added/, { ...profile, user });
  });

  it("tries again without a key or a cookie that every request carries", async () => {
    for (const name of ["authorization", "cookie", "x-shop"]) {
      const headers = { [name]: "key=of-the-run" };
      const detail = new RegExp(`works without the header ${name} too`);
      await assertBuild({ taken: "add" }, "fail", detail, {}, { headers });
      await assertBuild({ taken: "refuse" }, "pass", /no options/, {}, { headers });
    }
  });

  it("tries again without what the profile may give in place of a sign-in", async () => {
    const { register } = profileFor({});
    const start = { ...register.start as object, headers: { "x-api-key": "{{env.KEY}}" } };
    const code = ["POST /note/{{user.name}}", "POST /note/code"];
    for (
      const [profile, detail] of [
        [
          { prepare: "POST /note/page", register: { ...register, start } },
          /without the environment variable KEY/,
        ],
        [
          { headers: { "x-user": "{{user.name}}" } },
          /without the account's name in headers.x-user/,
        ],
        [
          { register: { ...register, before: code } },
          /without the set-up step register.before\[0\] too/,
        ],
      ] as const
    ) await assertBuild({ taken: "add" }, "fail", detail, profile);
  });

  it("is still a stranger with a token that any visitor is given", async () => {
    await assertBuild({ taken: "add" }, "fail", /added/, {
      prepare: { request: "POST /note/page", capture: { token: "body.token" } },
      headers: { "x-session-token": "{{token | optional}}" },
    });
  });
});
