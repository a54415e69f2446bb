// `Target` and `Session`, used as a program that was written for commit aa9cf57 uses them.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Authenticator } from "passproof";
import { connect, StepError } from "passproof/conformance";
import { createReferenceRp } from "../../fixtures/rp/mod.ts";
import { assertKept } from "./samples_testing.ts";

/** Connects to a reference RP in account mode, at which Ada has one passkey. */
async function setUp(options = {}, intercept = () => undefined) {
  const rp = createReferenceRp({ mode: "account" });
  const requests = [];
  const target = await connect({
    target(request) {
      requests.push(request);
      return intercept(request) ?? rp(request);
    },
    profile: "passproof-accounts",
    env: {},
    ...options,
  });
  const [ada, bob] = [target.account("ada", 0), target.account("bob", 1)];
  const open = (account, from = target) => from.open(account, () => {});
  const run = async (session, ceremony, device = new Authenticator()) => {
    const { options } = await session.start(ceremony);
    const method = ceremony === "register" ? "create" : "get";
    return session.finish(ceremony, device[method](options, { origin: target.origin }));
  };
  const [device, session] = [new Authenticator(), open(ada)];
  assert.equal((await run(session, "register", device)).kind, "accepted");
  requests.length = 0;
  /** Returns the paths that were asked for since the last call. */
  const paths = () => requests.splice(0).map(({ url }) => new URL(url).pathname);
  const close = { [Symbol.asyncDispose]: () => target.close() };
  return { target, ada, bob, device, session, open, run, requests, paths, ...close };
}

function altered(session, changes) {
  session.alter(changes);
  return session;
}

const isRefusal = (error) => error instanceof StepError && error.kind === "refused";

describe("a connected target", () => {
  it("lists its operations, with the places that name the user", async () => {
    await using app = await setUp();
    const { operations } = app.target;
    assertKept([
      ...["register", "addPasskey", "login", "usernamelessLogin", "secondFactorLogin", "signUp"],
      ...["signOut", "deactivate", "deleteAccount", "listCredentials", "deleteCredential"],
    ], Object.keys(operations));
    assert.deepEqual(operations.login.map(({ step, field, inFinish }) => [step, field, inFinish]), [
      ["login.start", "login.start.request", false],
      ["login.finish", "login.finish.request", true],
    ]);
    assert.deepEqual(operations.signOut, []);
  });

  it("lacks what its profile does not describe", async () => {
    const target = await connect({ target: createReferenceRp(), profile: "xk6-passkeys" });
    const session = target.open(target.account("ada", 0));
    await target.close();
    assert.deepEqual(Object.keys(target.operations).sort(), ["login", "register"]);
    assert.equal(target.throughSecondFactor, undefined);
    const optional = ["signIn", "whoAmI", "listCredentials", "deleteCredential", "giveFirstFactor"];
    optional.push("signOut", "deactivate", "deleteAccount", "repeatStepsBeforeLogin");
    assert.deepEqual(optional.filter((method) => session[method]), []);
  });

  it("logs in through its second factor, and repeats the steps before it", async () => {
    await using app = await setUp();
    const session = app.open(app.ada, app.target.throughSecondFactor);
    assert.equal((await app.run(session, "login", app.device)).identity, "ada");
    assert.deepEqual(app.paths(), [
      "/account/password",
      "/account/second-factor/start",
      "/account/second-factor/finish",
    ]);
    await session.repeatStepsBeforeLogin();
    assert.deepEqual(app.paths(), ["/account/password"]);
  });

  it("tells what it carries, fetches well-known files, learns and counts", async () => {
    await using app = await setUp();
    const { target } = app;
    assert.equal(target.carries("login", "response.userHandle"), true);
    const before = target.usage.requests;
    assert.match((await target.wellKnown("webauthn")).request.url, /\/\.well-known\/webauthn$/);
    assert.equal(target.usage.requests, before + 1);
    assert.deepEqual(await target.wellKnownOf("unnamed.test", "webauthn"), []);
    const honest = await app.run(app.open(app.ada), "login", app.device);
    assert.deepEqual(target.learn([honest], []), []);
  });
});

describe("a session", () => {
  it("gives the first factor alone", async () => {
    await using app = await setUp();
    const session = app.open(app.ada);
    await session.giveFirstFactor();
    assert.deepEqual(app.paths(), ["/account/password"]);
    assert.equal((await session.whoAmI()).signedIn, false);
  });

  it("lists and deletes passkeys, signs out and signs in", async () => {
    await using app = await setUp();
    const { session } = app;
    const [id] = await session.listCredentials();
    assert.equal((await session.deleteCredential(id)).kind, "accepted");
    assert.deepEqual(await session.listCredentials(), []);
    assert.equal((await session.signOut()).kind, "accepted");
    assert.equal((await session.whoAmI()).signedIn, false);
    await session.signIn();
    assert.equal((await session.fork().whoAmI()).name, "ada");
  });

  for (const [method, route] of [["deactivate", "deactivate"], ["deleteAccount", "delete"]]) {
    it(`closes its account: ${method}`, async () => {
      await using app = await setUp();
      assert.equal((await app.session[method]()).kind, "accepted");
      assert.deepEqual(app.paths(), [`/account/${route}/ada`]);
    });
  }
});

describe("a session that is altered", () => {
  it("with asIs does not sign up, until that is taken back", async () => {
    await using app = await setUp();
    const session = altered(app.open(app.bob), { asIs: true });
    await session.start("register").catch((error) => assert.ok(isRefusal(error)));
    assert.deepEqual(app.paths(), ["/register/start/bob"]);
    await altered(session, { asIs: undefined }).start("register");
    assert.ok(app.paths().includes("/account/sign-up"));
  });

  it("with account gives that account's name and password", async () => {
    await using app = await setUp();
    const session = altered(app.open(app.bob, app.target.throughSecondFactor), {
      account: app.ada,
    });
    assert.equal((await app.run(session, "login", app.device)).identity, "ada");
  });

  it("with claim gives another name, respelt, in the chosen places", async () => {
    await using app = await setUp();
    const places = app.target.operations.login.filter(({ inFinish }) => inFinish);
    const claim = { account: app.bob, places, respell: (text) => text.toUpperCase() };
    await app.run(altered(app.open(app.ada), { claim }).fork(), "login", app.device);
    assert.deepEqual(app.paths(), ["/login/start/ada", "/login/finish/BOB"]);
  });

  it("with startFlow and finishFlow goes through those flows", async () => {
    await using app = await setUp();
    const flows = { startFlow: "usernamelessLogin", finishFlow: "secondFactorLogin" };
    await app.run(altered(app.open(app.ada), flows), "login", app.device);
    assert.deepEqual(app.paths(), ["/login/start", "/account/second-factor/finish"]);
  });

  it("with withoutFirstFactor gives no password", async () => {
    await using app = await setUp();
    const session = app.open(app.ada, app.target.throughSecondFactor);
    await assert.rejects(altered(session, { withoutFirstFactor: true }).start("login"), isRefusal);
    assert.deepEqual(app.paths(), ["/account/second-factor/start"]);
  });

  it("with forged sends those headers to the target", async () => {
    await using app = await setUp();
    const forged = { origin: "https://other.test", headers: { "x-forwarded-host": "other.test" } };
    await altered(app.open(app.ada), { forged }).start("login");
    assert.deepEqual(
      app.requests.map((
        { url, headers },
      ) => [new URL(url).origin, headers.get("x-forwarded-host")]),
      [[app.target.origin, "other.test"]],
    );
  });

  it("with expectsLockOut takes a lock-out for a refusal", async () => {
    const lockOut = ({ url }) =>
      url.includes("/login/finish")
        ? Response.json({ error: "Too many attempts. The account is locked" }, { status: 403 })
        : undefined;
    await using app = await setUp({ retryWaitMs: 0 }, lockOut);
    const kind = async (session) => (await app.run(session, "login", app.device)).kind;
    assert.equal(await kind(altered(app.open(app.ada), { expectsLockOut: true })), "refused");
    assert.equal(await kind(app.open(app.ada)), "throttled");
  });

  it("with onOwnSecret is told of a key that the run was given", async () => {
    await using app = await setUp({ headers: { "X-Api-Key": "not-a-secret" } });
    const told = [];
    await altered(app.open(app.ada), { onOwnSecret: (text) => told.push(text) }).start("login");
    assert.match(told.join(), /x-api-key/i);
  });

  it("with observe tells the new observer, and not the old one", async () => {
    await using app = await setUp();
    const told = [];
    const session = app.target.open(app.ada, () => told.push("the old one"));
    await altered(session, { observe: ({ step }) => told.push(step) }).start("login");
    assert.deepEqual(told, ["get-options"]);
  });
});
