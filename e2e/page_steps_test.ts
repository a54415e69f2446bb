// Scripts with the optional steps, and with steps that never end.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { exitCode, type Report } from "../conformance/mod.ts";
import { startReferenceRp } from "../fixtures/rp/mod.ts";
import { useFolder } from "../support/folder_testing.ts";
import { shellQuote } from "../support/invocation.ts";
import { assertNoTrouble } from "./catalogue_testing.ts";
import { ROOT, Shell } from "./install_testing.ts";

const REFERENCE_SCRIPT = new URL("scripts/reference.mjs", import.meta.url);

const scriptThatNeverEnds = (step: string) =>
  `export * from "${REFERENCE_SCRIPT}";\nexport const ${step} = () => new Promise(() => {});`;
const namesStepAndTime = (step: string) =>
  new RegExp(`\\b${step}\\b.{0,200}\\b\\d+ ?(m?s|seconds)\\b`, "s");

// Screenshots of steps that fail go to `folder`, which is removed afterwards.
async function onReferenceServer(task: string, flags: string[], folder: string) {
  const server = await startReferenceRp();
  try {
    const args = [task, "--target", server.url, ...flags].map(shellQuote).join(" ");
    // The shell ends a command that hangs, which then has no exit code.
    using job = new Shell(ROOT, { TMPDIR: folder }).start(`deno task -q ${args}`);
    const { code, text } = await job.ended;
    assert.notEqual(code, null, `It did not end:\n${text}`);
    return { code, text };
  } finally {
    await server.close();
  }
}

describe("conform --script", () => {
  const file = useFolder();

  async function run(script: string, ...flags: string[]): Promise<Report> {
    const path = file(`${crypto.randomUUID()}.json`);
    const { code, text } = await onReferenceServer("conform", [
      "--script",
      script,
      "--json",
      path,
      ...flags,
    ], file(""));
    const report: Report = JSON.parse(readFileSync(path, "utf8"));
    assert.equal(code, exitCode(report), text);
    return report;
  }

  it("runs the checks of an account's passkeys with a deletePasskey step", async () => {
    const report = await run("e2e/scripts/reference.mjs", "--only", "account/passkeys");
    assertNoTrouble(report);
    const { status, detail } = report.checks.find(({ id }) => id === "account/passkeys/delete-one");
    assert.equal(status, "pass", detail);
    assert.equal(exitCode(report), 0);
  });

  for (const step of ["register", "login", "whoAmI"]) {
    it(`ends, and names the step, where ${step} never ends`, async () => {
      const script = file("endless.mjs", scriptThatNeverEnds(step));
      const report = await run(script, "--only", "login/session/identity", "--timeout", "3s");
      const [{ detail, ownFault }] = report.checks;
      assert.match(`${report.error} ${detail}`, namesStepAndTime(step));
      assert.ok(!ownFault);
      assert.equal(exitCode(report), 2);
    });
  }
});

// A recording runs every step that a script has, which a run of checks need not.
describe("record --script", () => {
  const file = useFolder();

  it("ends, and names the step, where signOut never ends", async () => {
    const script = file("endless.mjs", scriptThatNeverEnds("signOut"));
    const flags = ["--script", script, "--out", file("profile.jsonc"), "--timeout", "3s"];
    const { text } = await onReferenceServer("record", flags, file(""));
    assert.match(text.replace(/\s+/g, " "), namesStepAndTime("signOut"));
  });
});
