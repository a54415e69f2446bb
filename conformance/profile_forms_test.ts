// No verdict turns on how a profile is written.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { ANY_FIRST_FACTOR, PASSKEY_ALONE } from "./first_factor_testing.ts";
import { conform, exitCode, type Report } from "./mod.ts";
import { FORMS, inForm } from "./profile_forms_testing.ts";
import { TAKEOVER } from "./sites_testing.ts";
import { PASSPROOF } from "./target/profile/builtin/passproof.ts";
import { PASSPROOF_ACCOUNTS } from "./target/profile/builtin/passproof_accounts.ts";

const FORMS_PER_SERVER = 3;

// The server's mode, its defect, what the built-in profile gives, and the checks to run.
const SERVERS = [
  ["passkey", undefined, "pass", [TAKEOVER, "account/name/login-other-user"]],
  ["passkey", "passkey-added-by-anyone", "fail", [TAKEOVER]],
  ["passkey", "passkey-added-by-any-user", "fail", [TAKEOVER]],
  ["passkey", "passkey-added-by-finish-name", "fail", ["account/name/register-in-part"]],
  ["account", undefined, "pass", [TAKEOVER, PASSKEY_ALONE]],
  ["account", "passkey-added-by-anyone", "fail", [TAKEOVER]],
  ["account", "passkey-added-by-user-id", "fail", [TAKEOVER]],
  ["account", "list-by-name", "warn", ["account/name/list"]],
  ["account", ANY_FIRST_FACTOR, "fail", [PASSKEY_ALONE]],
] as const;

// What each status may become. An error is not allowed either, as it would hide any change.
const MAY_BECOME = {
  fail: ["fail"],
  warn: ["warn"],
  pass: ["pass", "skip", "note", "warn"],
};

function assertSameVerdicts(before: Report, after: Report): void {
  assert.equal(after.error, undefined);
  for (const [i, { id, status, detail }] of after.checks.entries()) {
    const was = before.checks[i].status;
    assert.ok(MAY_BECOME[was].includes(status), `${id} went from ${was} to ${status}: ${detail}`);
  }
  assert.equal(exitCode(after), exitCode(before));
}

describe("a profile with other names, functions and harmless steps", () => {
  for (const [seed, [mode, defect, status, only]] of SERVERS.entries()) {
    it(`${defect ? `finds ${defect}` : "accuses no correct server"} in ${mode} mode`, async () => {
      const newServer = () => createReferenceRp({ mode, defects: defect ? [defect] : [] });
      const original = mode === "account" ? PASSPROOF_ACCOUNTS : PASSPROOF;
      const options = { only: [...only], keepAccounts: true, retryWaitMs: 0 };
      const before = await conform(newServer(), { ...options, profile: original });
      assert.deepEqual(before.checks.map((check) => check.status), only.map(() => status));
      await fc.assert(
        fc.asyncProperty(FORMS, async (form) => {
          const { profile, server } = inForm(original, newServer(), form);
          assertSameVerdicts(before, await conform(server, { ...options, profile }));
        }),
        { seed, numRuns: FORMS_PER_SERVER, unbiased: true, includeErrorInReport: true },
      );
    });
  }
});
