// A step that is a function has three times the time of a request.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { conform, connect, exitCode } from "./mod.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";

const never = () => new Promise(() => {});

/** Fails a test that would otherwise hang. */
async function unlessHung<T>(work: Promise<T>): Promise<T> {
  const { promise: hung, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => reject(new Error("It did not end")), 30_000);
  try {
    return await Promise.race([work, hung]);
  } finally {
    clearTimeout(timer);
  }
}

describe("a function step that never ends", () => {
  const { register, login } = PASSPROOF;
  const STEPS = {
    "prepare": [{ prepare: never }, (session) => session.start("login")],
    "signUp": [{ signUp: never }, (session) => session.start("register")],
    "login.before": [{ login: { ...login, before: never } }, (session) => session.start("login")],
    "login.start": [{ login: { ...login, start: never } }, (session) => session.start("login")],
    "register.finish": [
      { register: { ...register, finish: never } },
      (session) => session.finish("register", {}),
    ],
    "whoAmI": [{ whoAmI: never }, (session) => session.whoAmI()],
    "listCredentials": [{ listCredentials: never }, (session) => session.listCredentials()],
    "signOut": [{ signOut: never }, (session) => session.signOut()],
  } as const;
  for (const [field, [steps, call]] of Object.entries(STEPS)) {
    it(`is broken, and named: ${field}`, async () => {
      const profile = { ...PASSPROOF, ...steps };
      const target = await connect({ target: createReferenceRp(), profile, timeoutMs: 20 });
      try {
        // Some methods throw a StepError, and others give an outcome.
        const ended = call(target.open(target.account("ada", 0))).catch((error) => error);
        const { kind, message, reason } = await unlessHung(ended);
        assert.equal(kind, "broken");
        assert.ok((message ?? reason).includes(field), message ?? reason);
      } finally {
        await target.close();
      }
    });
  }

  const RUNS = {
    "register.start": [{ register: { ...register, start: never } }, "login/type/padded"],
    "signOut": [{ signOut: never }, "account/sign-out/session"],
  } as const;
  for (const [field, [steps, id]] of Object.entries(RUNS)) {
    it(`lets the run end, with a report that names it: ${field}`, async () => {
      const profile = { ...PASSPROOF, ...steps };
      const options = { profile, only: [id], timeoutMs: 300, retryWaitMs: 0 };
      const report = await unlessHung(conform(createReferenceRp(), options));
      const [{ status, detail, ownFault }] = report.checks;
      assert.ok(["error", "skip"].includes(status), `${status}: ${detail}`);
      assert.ok(`${report.error} ${detail}`.includes(field), `${report.error} ${detail}`);
      assert.ok(!ownFault);
      assert.equal(exitCode(report), 2);
    });
  }
});

describe("a function step that is slow", () => {
  it("may take longer than one request", async () => {
    const profile = { ...PASSPROOF, signOut: () => sleep(40) };
    const target = await connect({ target: createReferenceRp(), profile, timeoutMs: 20 });
    try {
      assert.equal((await target.open(target.account("ada", 0)).signOut()).kind, "accepted");
    } finally {
      await target.close();
    }
  });
});
