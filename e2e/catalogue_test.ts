// Every check, on the clean reference server, through each kind of target.
//
// After a change to what is skipped, run this file with PASSPROOF_UPDATE_SKIPS=1 and read the diff.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import process from "node:process";
import { describe, it } from "node:test";
import { rootCertificatePem } from "../authenticator/attestation/mod.ts";
import { conform, type Handler, type Report } from "../conformance/mod.ts";
import { asFunction, mapSteps } from "../conformance/step_functions_testing.ts";
import { PASSPROOF_ACCOUNTS } from "../conformance/target/profile/builtin/passproof_accounts.ts";
import { createReferenceRp, startReferenceRp } from "../fixtures/rp/mod.ts";
import { runSuite } from "../fixtures/rp/suite_testing.ts";
import { useFolder } from "../support/folder_testing.ts";
import { assertAsEstimated, assertNoTrouble, assertPinnedSkips } from "./catalogue_testing.ts";
import { ROOT } from "./install_testing.ts";

const accountServer = () => createReferenceRp({ mode: "account" });

async function signUp(server: Handler, name: string) {
  const account = { name, password: `the password of ${name}` };
  const init = { method: "POST", body: JSON.stringify(account) };
  await server(new Request("http://localhost:8080/account/sign-up", init));
  return account;
}

const RUNS: Record<string, () => Promise<Report>> = {
  profile: () => runSuite({}, { seed: 1, harsh: true }),
  other_choices: () =>
    runSuite({
      origin: "https://login.example.com",
      rpId: "example.com",
      relatedOrigins: ["https://example.net"],
      topOrigins: ["https://shop.example"],
      androidApps: [{ package: "com.example.app", fingerprint: `${"AB:".repeat(31)}AB` }],
      iosApps: ["ABCDE12345.com.example.app"],
      userVerification: "preferred",
      residentKey: "required",
      algorithms: [-8, -7, -257, -36],
      trustRoots: [rootCertificatePem()],
    }, { seed: 2 }),
  account_profile: () => conform(accountServer(), { profile: PASSPROOF_ACCOUNTS }),
  module: () => conform(accountServer(), { profile: mapSteps(PASSPROOF_ACCOUNTS, asFunction) }),
  async given_accounts() {
    const server = accountServer();
    const names = ["ada", "grace", "edsger", "barbara"];
    const accounts = await Promise.all(names.map((name) => signUp(server, name)));
    return conform(server, { profile: PASSPROOF_ACCOUNTS, accounts });
  },
  second_factor_only() {
    const { login: _named, usernamelessLogin: _usernameless, ...profile } = PASSPROOF_ACCOUNTS;
    return conform(accountServer(), { profile });
  },
};

function assertCatalogue(report: Report, kind: string): void {
  // The list of skips is written even if the run had trouble, which is then what is reported.
  try {
    assertPinnedSkips(report, kind);
  } finally {
    assertNoTrouble(report);
  }
}

describe("the whole catalogue finds nothing, and skips only what is pinned", () => {
  const file = useFolder();

  for (const [kind, run] of Object.entries(RUNS)) {
    it(kind, async () => {
      const report = await run();
      assertCatalogue(report, kind);
      if (kind.endsWith("profile")) assertAsEstimated(report);
    });
  }

  const skip = !process.env.PASSPROOF_SLOW && "It takes over half an hour. Set PASSPROOF_SLOW";
  it("page", { skip }, async () => {
    const server = await startReferenceRp();
    try {
      const flags = ["--script", "e2e/scripts/reference.mjs", "--json", file("report.json")];
      const args = ["task", "conform", "--target", server.url, ...flags];
      await once(spawn(Deno.execPath(), args, { cwd: ROOT, stdio: "inherit" }), "close");
    } finally {
      await server.close();
    }
    assertCatalogue(JSON.parse(readFileSync(file("report.json"), "utf8")), "page");
  });
});
