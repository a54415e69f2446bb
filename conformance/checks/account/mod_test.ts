// The account checks as a whole. fixtures/rp/defects/ tests each against its defect.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../../../fixtures/rp/mod.ts";
import { conform } from "../../conform.ts";
import { exitCode } from "../../report/report.ts";
import { terminalReport } from "../../report/terminal.ts";
import { check, trouble } from "../../run/run_testing.ts";
import { PASSPROOF_ACCOUNTS } from "../../target/profile/builtin/passproof_accounts.ts";

const { login: _, usernamelessLogin: __, ...SECOND_FACTOR_ONLY } = PASSPROOF_ACCOUNTS;
const ACCOUNT_CHECKS = ["account", "login/second-factor", "*/session/*", "login/credential"];

function run(defects: string[], only: string[], options = {}) {
  return conform(createReferenceRp({ mode: "account", defects }), { only, ...options });
}

describe("the correct account application", () => {
  it("has no finding where the second factor is its only login", async () => {
    const report = await run([], ACCOUNT_CHECKS, { profile: SECOND_FACTOR_ONLY });
    assert.deepEqual(trouble(report), []);
    assert.equal(check(report, "login/second-factor/passkey-alone").status, "pass");
  });

  it("has no finding where all accounts share a password", async () => {
    const profile = { ...SECOND_FACTOR_ONLY, user: { password: "the same for all" } };
    assert.deepEqual(
      trouble(await run([], ["account/name/login-*", "account/property"], { profile })),
      [],
    );
  });

  it("keeps the accounts that a run was given, and none of its passkeys", async () => {
    const rp = createReferenceRp({ mode: "account" });
    const accounts = ["ada", "grace"].map((name) => ({ name, password: `password-of-${name}` }));
    const post = async (path: string, account) =>
      (await rp(
        new Request(`http://localhost:8080/account/${path}`, {
          method: "POST",
          body: JSON.stringify(account),
        }),
      )).json();
    for (const account of accounts) await post("sign-up", account);
    const report = await conform(rp, { only: ACCOUNT_CHECKS, accounts });
    assert.deepEqual(trouble(report), []);
    assert.equal(check(report, "account/name/list").status, "pass");
    assert.equal(check(report, "account/deletion/login").status, "skip");
    for (const account of accounts) {
      assert.equal((await post("password", account)).status, "Signed in");
    }
  });
});

describe("a second factor", () => {
  it("fails if it needs no password, where it is the only login", async () => {
    for (const defect of ["second-factor-without-password", "second-factor-after-wrong-password"]) {
      const { checks } = await run([defect], ["login/second-factor/passkey-alone"], {
        profile: SECOND_FACTOR_ONLY,
      });
      assert.equal(checks[0].status, "fail", defect);
    }
  });

  it("is named in a finding that only it has", async () => {
    const { checks } = await run(["second-factor-unsigned"], ["login/signature/other-key"]);
    assert.match(checks[0].detail, /in the second-factor login/);
  });

  it("leaves the rest of a run as it is if it does not work", async () => {
    const secondFactorLogin = { ...PASSPROOF_ACCOUNTS.secondFactorLogin, start: "POST /nowhere" };
    const profile = { ...PASSPROOF_ACCOUNTS, secondFactorLogin };
    const report = await run([], ["login/second-factor", "login/type/missing"], { profile });
    assert.deepEqual(trouble(report), []);
    assert.match(
      check(report, "login/second-factor/passkey-alone").detail,
      /refuses an honest second-factor login \(HTTP 404/,
    );
  });
});

describe("a fault that gets in the way of other checks", () => {
  const rows = [
    ["deletion-deletes-all", "account/passkeys/delete-one", /another of that account's/],
    ["aaguid-once-in-account", "register/session/honest", /409.*AAGUID no other passkey has/],
    ["aaguid-once-in-all", "register/session/honest", /409.*AAGUID no other passkey has/],
    ["cred-props-refused", "register/session/honest", /without the credProps output/],
    ["login-needs-synced-passkey", "login/session/honest", /synced passkey/],
  ] as const;
  for (const [defect, id, detail] of rows) {
    it(`${defect} is a fail, and leaves them decided`, async () => {
      const only = [
        id,
        "login/credential",
        "login/property/model",
        "account/passkeys",
        "*/type/missing",
      ];
      const report = await conform(createReferenceRp({ defects: [defect] }), { only });
      assert.equal(exitCode(report), 1, trouble(report).join("\n"));
      assert.equal(check(report, id).status, "fail");
      assert.match(check(report, id).detail, detail);
      assert.equal(check(report, "register/type/missing").status, "pass");
    });
  }
});

describe("a takeover", () => {
  it("is found by a signed-in user though the run sends a key of its own", async () => {
    const headers = { "x-staging-key": "key-of-the-run" };
    const { checks } = await run(["passkey-added-by-any-user"], [
      "register/session/existing-account",
    ], { headers });
    assert.deepEqual([checks[0].status, checks[0].severity], ["fail", 5]);
  });

  it("is told as a story of a few steps", async () => {
    const rp = createReferenceRp({ defects: ["passkey-added-by-anyone"] });
    const { checks } = await conform(rp, { only: ["account/property/model"], runs: 40 });
    assert.equal(checks[0].status, "fail");
    assert.ok(checks[0].sent.split(";").length <= 4, checks[0].sent);
  });
});

it("a report says which field would open what it could not test", async () => {
  const report = await conform(createReferenceRp(), {
    only: ["account/deactivation", "login/second-factor/passkey-alone"],
  });
  assert.deepEqual(report.untested.map(({ field, checks }) => [field, checks]), [
    ["deactivate", 4],
    ["secondFactorLogin", 1],
  ]);
  assert.match(
    terminalReport(report, { width: 100, paint: (_, text) => text }).join("\n"),
    /deactivate\b/,
  );
});
