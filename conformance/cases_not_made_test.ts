// A check with several cases says which of them it could not make.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { ANY_FIRST_FACTOR, PASSKEY_ALONE } from "./first_factor_testing.ts";
import { assertStatus, judge } from "./sites_testing.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";
import { PASSPROOF_ACCOUNTS } from "./target/profile/builtin/passproof_accounts.ts";

describe("casesNotMade", () => {
  const accountServer = (...defects: string[]) => createReferenceRp({ mode: "account", defects });
  const { signOut: _, ...withoutSignOut } = PASSPROOF_ACCOUNTS;

  it("lists nothing where every case was made", async () => {
    const check = await judge(accountServer(), PASSKEY_ALONE, { profile: PASSPROOF_ACCOUNTS });
    assertStatus(check, "pass");
    assert.deepEqual(check.casesNotMade ?? [], []);
  });

  for (const [status, defects] of [["pass", []], ["fail", [ANY_FIRST_FACTOR]]] as const) {
    it(`lists the case that needs a signOut step, beside a ${status}`, async () => {
      const server = accountServer(...defects);
      const check = await judge(server, PASSKEY_ALONE, { profile: withoutSignOut });
      assertStatus(check, status);
      assert.equal(check.casesNotMade?.length, 1);
      assert.match(check.casesNotMade[0], /sign.?out/i);
    });
  }

  it("lists the case that needs a second account, where one is given", async () => {
    const options = { profile: PASSPROOF, accounts: [{ name: "ada" }] };
    const check = await judge(createReferenceRp(), "account/sign-out/begun-registration", options);
    assertStatus(check, "pass");
    assert.match(check.casesNotMade?.join("\n") ?? "", /(another|second|two) (user|account)/i);
  });
});
