// A programming error during a check is reported as Passproof's, and is not tried again.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, it } from "node:test";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { conform, connect, exitCode, type Outcome, type Session } from "./mod.ts";
import { judge } from "./sites_testing.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";

// The error is thrown where Passproof reads the outcome, and not by a call to the target.
const UNREADABLE = {
  get kind(): never {
    throw new TypeError("Cannot read properties of undefined (reading 'boom')");
  },
} as Outcome;

type Picks = (credential, outcome: Outcome) => boolean;

/** Runs checks on a target whose outcome is unreadable for the credentials that `picks`. */
async function runWithFault(only: string[], picks: Picks) {
  const target = await connect({ target: createReferenceRp(), profile: PASSPROOF });
  const open = target.open.bind(target);
  let faults = 0;
  const withFault = (session: Session) => {
    const [finish, fork] = [session.finish.bind(session), session.fork.bind(session)];
    session.fork = () => withFault(fork());
    session.finish = async (ceremony, credential) => {
      const outcome = await finish(ceremony, credential);
      if (!picks(credential, outcome)) return outcome;
      faults++;
      return UNREADABLE;
    };
    return session;
  };
  target.open = (...args) => withFault(open(...args));
  try {
    const report = await conform(target, { only, keepAccounts: true, retryWaitMs: 0 });
    return { report, faults };
  } finally {
    await target.close();
  }
}

const hasPaddedType: Picks = ({ response }) =>
  /"type":"webauthn\.\w+ "/.test(`${Buffer.from(response.clientDataJSON, "base64url")}`);
const isUnknownPasskey: Picks = (_, { exchange }) =>
  /"reason":"credential"/.test(exchange?.reply?.body ?? "");

describe("a programming error during a check", () => {
  const BYSTANDER = "login/origin/other-port";
  const FAULTS = {
    "register/type/padded": hasPaddedType,
    "login/type/padded": hasPaddedType,
    "account/deletion/login": isUnknownPasskey,
  };
  for (const [id, picks] of Object.entries(FAULTS)) {
    it(`is Passproof's own, and ends ${id} alone and at once`, async () => {
      const { report, faults } = await runWithFault([id, BYSTANDER], picks);
      const [check, bystander] = [id, BYSTANDER].map((id) =>
        report.checks.find((c) => c.id === id)
      );
      assert.equal(report.error, undefined);
      assert.equal(check.status, "error", check.detail);
      assert.equal(bystander.status, "pass", bystander.detail);
      assert.equal(exitCode(report), 2);
      assert.equal(faults, 1);
      assert.match(check.detail, /a fault of its own/);
      assert.match(check.detail, /boom/);
      assert.equal(check.ownFault, true);
    });
  }

  it("is not Passproof's where a function of the profile throws it", async () => {
    const profile = { ...PASSPROOF, signOut: ({ values }) => values.absent.boom };
    const check = await judge(createReferenceRp(), "account/sign-out/session", { profile });
    assert.match(check.detail, /signOut.*boom/);
    assert.doesNotMatch(check.detail, /a fault of its own/);
    assert.ok(!check.ownFault);
  });
});
