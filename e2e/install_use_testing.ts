// What has to work after an install, whichever way it was made.

import assert from "node:assert/strict";
import { it } from "node:test";
import { countingServer } from "../bench/load/server_testing.ts";
import { loginFixture } from "../fixtures/mod.ts";
import { EXPORTS } from "../tools/exports_testing.ts";
import { referenceRecording, type Shell } from "./install_testing.ts";

const FEW = "--only login/origin";

/** Runs the whole suite, with every report. */
export function itConforms(shell: () => Shell, passproof: string): void {
  it("passes the reference RP, and writes each report", async () => {
    const reports = "--json r.json --junit r.xml --sarif r.sarif --html r.html";
    await shell().run(`${passproof} conform ${reports}`);
    const { checks } = JSON.parse(shell().read("r.json"));
    assert.ok(checks.filter(({ status }) => status === "pass").length > 400);
    assert.match(shell().read("r.xml"), /<testcase .*login\/origin\/other-port/);
    assert.deepEqual(JSON.parse(shell().read("r.sarif")).runs[0].results, []);
    assert.match(shell().read("r.html"), /login\/origin\/other-port/);
  });
}

/** Runs every command on real input. */
export function itRunsEveryCommand(shell: () => Shell, passproof: string, loadsTs = true): void {
  itConforms(shell, passproof);

  it("serves a defect, and finds it with a recorded profile", async () => {
    shell().write("visit.har", await referenceRecording());
    await shell().run(`${passproof} profile --har visit.har --out recorded.jsonc`);
    using server = shell().start(`${passproof} serve --port 0 --defect origin-prefix`);
    const url = await server.printed(/http:\/\/localhost:\d+(?=\D)/);
    const conform = `${passproof} conform --target ${url} --profile recorded.jsonc ${FEW}`;
    assert.match(await shell().run(conform, 1), /login\/origin\//);
  });

  it(`${loadsTs ? "loads" : "says why it cannot load"} a profile in TypeScript`, async () => {
    shell().write("profile.mts", `export default { version: 1 as const, extends: "passproof" };`);
    await using server = countingServer();
    const conform = `${passproof} conform --target ${server.url} --profile profile.mts ${FEW}`;
    assert.match(
      await shell().run(conform, loadsTs ? 0 : 2),
      loadsTs ? /\d+ pass/ : /does not run TypeScript[^]*\.mjs/,
    );
  });

  it("load-tests from worker threads, with a profile in JavaScript", async () => {
    shell().write("profile.mjs", `export default { version: 1, extends: "passproof" };`);
    await using server = countingServer();
    const flags = "--profile profile.mjs --workers 2 --iterations 20 --json load.json";
    await shell().run(`${passproof} load login --target ${server.url} ${flags} --html load.html`);
    const { ok, failed } = JSON.parse(shell().read("load.json")).ceremonies;
    assert.deepEqual([ok, failed, server.counts.login], [20, 0, 20]);
  });

  it("writes fixtures, and inspects one", async () => {
    await shell().run(`${passproof} fixtures --out sets --only register/tpm`);
    assert.match(await shell().run(`${passproof} inspect sets/register/tpm/valid.json`), /pubArea/);
  });
}

/** A module that imports every entry point, uses their types, and prints what they export. */
export const LIBRARY_USER = `
${Object.keys(EXPORTS).map((entry, i) => `import * as m${i} from "${entry}";`).join("\n")}
import { Authenticator } from "passproof";
import { validLogins } from "passproof/arbitraries";
import { loginFixture } from "passproof/fixtures";

const modules = [${Object.keys(EXPORTS).map((_, i) => `m${i}`)}];
const { signature } = loginFixture({ seed: "install" }).response.response;
console.log(JSON.stringify([modules.map((module) => Object.keys(module)), signature]));

export function neverCalled() {
  // @ts-expect-error: a call needs its origin, so these types are not \`any\`.
  new Authenticator().get({ challenge: "AQID" }, {});
  // @ts-expect-error: nor are those that pass through fast-check.
  validLogins().map((login) => login.nothing);
}
`;

/** Checks what {@linkcode LIBRARY_USER} printed. */
export function assertLibraryWorks(printed: string): void {
  const { signature } = loginFixture({ seed: "install" }).response.response;
  const line = printed.trim().split("\n").at(-1);
  assert.deepEqual(JSON.parse(line), [Object.values(EXPORTS), signature]);
}
