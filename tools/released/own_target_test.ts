// Targets that a program wrote itself for commit aa9cf57, and gives to `conform()`.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { conform, connect, RawBody, StepError } from "passproof/conformance";
import { createReferenceRp } from "../../fixtures/rp/mod.ts";

const ORIGIN = "http://localhost:8080";

/** Returns a target with only the required members. */
function minimalTarget(rp) {
  const usage = { requests: 0, resent: 0, bytesSent: 0, bytesReceived: 0 };
  const sessionOf = (account, observe, cookies = new Map()) => {
    const send = async (step, path, body) => {
      const cookie = [...cookies.values()].join("; ");
      const headers = { cookie, "content-type": "application/json" };
      const request = { method: body === undefined ? "GET" : "POST", url: ORIGIN + path, body };
      usage.requests++;
      const response = await rp(new Request(request.url, { ...request, headers }));
      for (const line of response.headers.getSetCookie()) {
        cookies.set(line.split("=")[0], line.split(";")[0]);
      }
      const reply = { status: response.status, headers: {}, body: await response.text() };
      const exchange = { step, request: { ...request, headers: {} }, reply };
      observe?.(exchange);
      return exchange;
    };
    const name = encodeURIComponent(account.name);
    return {
      account,
      send,
      async start(ceremony) {
        const exchange = await send("get-options", `/${ceremony}/start/${name}`);
        const { status, body } = exchange.reply;
        if (status !== 200) throw new StepError(body, "get-options", "refused", exchange);
        return { options: JSON.parse(body).publicKey, exchange };
      },
      async finish(ceremony, credential) {
        const body = credential instanceof RawBody ? credential.text : JSON.stringify(credential);
        const exchange = await send("post-response", `/${ceremony}/finish/${name}`, body);
        const { status } = exchange.reply;
        return { kind: status === 200 ? "accepted" : "refused", status, exchange };
      },
      fork: () => sessionOf(account, observe, new Map(cookies)),
    };
  };
  return {
    url: ORIGIN,
    profile: "own",
    origin: ORIGIN,
    traits: {
      accounts: "created",
      accountLimit: Infinity,
      passkeysPerAccount: 100,
      login: "named",
      concurrency: 4,
      conditionalCreate: false,
      otherOrigins: [],
      topOrigins: [],
      relatedOrigins: [],
      androidApps: [],
      iosApps: [],
    },
    usage,
    account: (label) => ({ name: label, exists: false }),
    open: (account, observe) => sessionOf(account, observe),
    carries: () => true,
    wellKnown: (name) => sessionOf({ name: "" }).send("well-known", `/.well-known/${name}`),
    close: () => Promise.resolve(),
  };
}

/** Passes on the methods that `inner` has, by name, so that nothing newer gets through. */
function forward(inner, methods) {
  return Object.fromEntries(
    methods.split(/\s+/).filter((name) => inner[name])
      .map((name) => [name, (...args) => inner[name](...args)]),
  );
}

function wrapSession(inner) {
  return {
    account: inner.account,
    fork: () => wrapSession(inner.fork()),
    ...forward(inner, "start finish repeatStepsBeforeLogin signIn whoAmI listCredentials"),
    ...forward(inner, "deleteCredential giveFirstFactor signOut deactivate deleteAccount alter"),
  };
}

function wrapTarget(inner) {
  const { url, profile, origin, traits, usage, operations, throughSecondFactor } = inner;
  return {
    ...{ url, profile, origin, traits, usage, operations },
    throughSecondFactor: throughSecondFactor && wrapTarget(throughSecondFactor),
    open: (account, observe) => wrapSession(inner.open(account, observe)),
    ...forward(inner, "account carries learn wellKnown wellKnownOf close"),
  };
}

async function assertStatuses(target, expected) {
  const report = await conform(target, { only: Object.keys(expected) }).finally(target.close);
  assert.equal(report.error, undefined);
  assert.deepEqual(Object.fromEntries(report.checks.map((c) => [c.id, c.status])), expected);
}

describe("a target with only the required members", () => {
  const correct = {
    "register/type/padded": "pass",
    "login/origin/other-port": "pass",
    "login/session/honest": "pass",
    "login/second-factor/passkey-alone": "skip",
    "account/sign-out/session": "skip",
    "account/name/login-other-user": "skip",
  };

  it("passes a correct server, and skips what needs more", () =>
    assertStatuses(minimalTarget(createReferenceRp()), correct));

  it("shows a defect", () =>
    assertStatuses(minimalTarget(createReferenceRp({ defects: ["origin-port-ignored"] })), {
      ...correct,
      "login/origin/other-port": "fail",
    }));
});

describe("a target that wraps a connected one member by member", () => {
  // Each of these needs another of the optional members.
  const defects = {
    "login/origin/other-port": "origin-port-ignored",
    "login/second-factor/first-factor-signs-in": "password-alone-signs-in",
    "login/second-factor/passkey-alone": "second-factor-without-password",
    "account/name/deactivate": "account-closed-by-name",
    "account/deactivation/login": "deactivated-user-logs-in",
  };
  const wrapped = async (defects) => {
    const target = createReferenceRp({ mode: "account", defects });
    return wrapTarget(await connect({ target, profile: "passproof-accounts", env: {} }));
  };

  it("passes a correct server", async () => {
    const passes = Object.keys(defects).map((id) => [id, "pass"]);
    await assertStatuses(await wrapped([]), Object.fromEntries(passes));
  });

  for (const [id, defect] of Object.entries(defects)) {
    it(`shows ${defect}`, async () => assertStatuses(await wrapped([defect]), { [id]: "fail" }));
  }
});
