// A check with several cases says which of them it could not make.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { PASSKEY_ALONE } from "./first_factor_testing.ts";
import { assertStatus, judge } from "./sites_testing.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";
import { PASSPROOF_ACCOUNTS } from "./target/profile/builtin/passproof_accounts.ts";

describe("casesNotMade", () => {
  const accountServer = () => createReferenceRp({ mode: "account" });
  const { signOut: _, ...withoutSignOut } = PASSPROOF_ACCOUNTS;

  it("lists nothing where every case was made", async () => {
    const check = await judge(accountServer(), PASSKEY_ALONE, { profile: PASSPROOF_ACCOUNTS });
    assertStatus(check, "pass");
    assert.deepEqual(check.casesNotMade ?? [], []);
  });

  it("lists the case that needs a signOut step", async () => {
    const check = await judge(accountServer(), PASSKEY_ALONE, { profile: withoutSignOut });
    assertStatus(check, "pass");
    assert.deepEqual(check.casesNotMade, ["The profile has no signOut"]);
    assert.match(check.detail, /Not tried: The profile has no signOut$/);
  });

  it("lists the case that needs a second account, where one is given", async () => {
    const options = { profile: PASSPROOF, accounts: [{ name: "ada" }] };
    const check = await judge(createReferenceRp(), "account/sign-out/begun-registration", options);
    assertStatus(check, "pass");
    assert.match(check.casesNotMade?.join("\n") ?? "", /Needs 2 accounts/);
  });
});
