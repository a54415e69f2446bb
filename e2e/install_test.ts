// Each way to install, from an empty folder. Node, the compilers and the runners come from npm.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import process from "node:process";
import { after, before, describe, it } from "node:test";
import { PS256, RS1, RS256 } from "../authenticator/algorithms.ts";
import manifest from "../package.json" with { type: "json" };
import { EXPORTS } from "../tools/exports_testing.ts";
import { SHIPPED } from "../tools/module_graph.ts";
import { itTakesEveryFlag } from "./flags/table_testing.ts";
import { itRunsTheExamples } from "./install_examples_testing.ts";
import { freshClone, Shell, which } from "./install_testing.ts";
import {
  assertLibraryWorks,
  itConforms,
  itRunsEveryCommand,
  LIBRARY_USER,
} from "./install_use_testing.ts";
import { servePageSite, stepsFor } from "./page_sites_testing.ts";
import { CURRENT_NODE, nodeOnlyPath, OLDEST_NODE, packedTarball } from "./packed_testing.ts";

const PERMISSIONS = "--allow-net --allow-read --allow-write --allow-env --allow-sys=cpus";
const BROWSER_PERMISSIONS = PERMISSIONS.replace("--allow-sys=cpus", "--allow-run --allow-sys");

const home = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "passproof-install-")));
const tarball = await packedTarball();
const clone = await freshClone(join(home, "clone"));
const [oldest, current] = await Promise.all([OLDEST_NODE, CURRENT_NODE].map(nodeOnlyPath));

// This runs here, where the kernel signs, and as text on Node.
function rsaSignatures(algorithms) {
  const pkcs8 = algorithms[0].deriveKey(new Uint8Array(32)).pkcs8();
  return algorithms.flatMap((algorithm) =>
    [0, 1, 2].map((length) => algorithm.importKey(pkcs8).sign(new Uint8Array(length)).join())
  );
}

function emptyFolder(name: string, PATH = process.env.PATH): Shell {
  const shell = new Shell(join(home, `${name} ü`), { PATH });
  shell.write("user.mjs", LIBRARY_USER);
  shell.write("user.mts", LIBRARY_USER);
  return shell;
}

const filesOf = (folder: string) =>
  fs.readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((file) => fs.statSync(join(folder, file)).isFile()).sort();

describe("passproof", () => {
  after(() => fs.rmSync(home, { recursive: true }));
  const onOldest = emptyFolder("oldest", oldest);
  const onCurrent = emptyFolder("current", current);
  const installed = join(onOldest.cwd, "node_modules/passproof");

  before(async () => {
    await onOldest.run(`npm install ${tarball} @types/node@${OLDEST_NODE} typescript@5`);
    await onCurrent.run(`npm install ${tarball} typescript@7`);
  });

  describe("as a tarball", () => {
    it("holds the schema, and no test, benchmark or path of this machine", () => {
      const files = filesOf(installed);
      assert.ok(files.includes(manifest.exports["./profile.schema.json"].slice(2)));
      const unwanted = /_test(ing)?\.|(?<!\.d)\.ts$|^dist\/(e2e|tools|bench\/(?!load\/))|compare/;
      const isExample = (file) => /(^|\/)examples\//.test(file);
      assert.deepEqual(files.filter((file) => unwanted.test(file) && !isExample(file)), []);
      const text = (file) => fs.readFileSync(join(installed, file), "utf8");
      assert.deepEqual(
        files.filter((file) => /passproof-pack-|\/deno\/npm\//.test(text(file))),
        [],
      );
    });

    for (const [major, shell] of [[OLDEST_NODE, onOldest], [CURRENT_NODE, onCurrent]]) {
      describe(`on Node ${major}`, () => {
        itRunsEveryCommand(() => shell, "npx passproof", major !== OLDEST_NODE);

        it("says how to get Playwright, and then records and judges through a page", async () => {
          await using site = servePageSite({});
          shell.write("steps.mjs", stepsFor({}));
          const flags = `--target ${site.url} --script steps.mjs --browser ${which("chromium")}`;
          const record = `npx passproof record ${flags} --out live.jsonc`;
          assert.match(await shell.run(record, 2), /run npm install --save-dev playwright-core/);
          if (major !== OLDEST_NODE) return;
          // Debian's Chromium is a shell script, which needs the system's own programs.
          const withBrowser = shell.with({ PATH: `${oldest}:/usr/bin:/bin` });
          await withBrowser.run(`npm install playwright-core@1 && ${record}`);
          const judged = await withBrowser.run(
            `npx passproof conform ${flags} --only login/type/padded`,
          );
          assert.match(judged, /1 pass/);
        });

        it("is imported", async () => assertLibraryWorks(await shell.run("node user.mjs")));

        it("draws from its arbitraries with the fast-check that npm chose", async () => {
          shell.write(
            "draw.mjs",
            `import { sample } from "fast-check";
            import * as arbitraries from "passproof/arbitraries";
            const draw = (make) => sample(make(), { numRuns: 3 });
            const drawn = await Promise.all(Object.values(arbitraries).map(draw));
            console.log(drawn.flat().filter(({ response }) => response).length);`,
          );
          assert.equal(await shell.run("node draw.mjs"), "12\n");
        });

        it("signs with Node's own RSA, and gives the bytes that the kernel gives", async () => {
          shell.write(
            "rsa.mjs",
            `import crypto from "node:crypto";
            import { PS256, RS1, RS256 } from "passproof/algorithms";
            const { privateEncrypt } = crypto;
            let calls = 0;
            crypto.privateEncrypt = (...args) => (calls++, privateEncrypt(...args));
            console.log(JSON.stringify([(${rsaSignatures})([RS256, RS1, PS256]), calls]));`,
          );
          const expected = rsaSignatures([RS256, RS1, PS256]);
          assert.deepEqual(JSON.parse(await shell.run("node rsa.mjs")), [
            expected,
            expected.length,
          ]);
        });

        it("is required from CommonJS", async () => {
          const entries = JSON.stringify(Object.keys(EXPORTS));
          const script = `JSON.stringify(${entries}.map((entry) => Object.keys(require(entry))))`;
          const printed = await shell.run(`node --no-warnings -p '${script}'`);
          assert.deepEqual(JSON.parse(printed), Object.values(EXPORTS));
        });

        it("has types that a strict project accepts, with no skipLibCheck", async () => {
          for (const modules of ["nodenext", "esnext --moduleResolution bundler"]) {
            const flags = `--strict --noEmit --skipDefaultLibCheck --target es2022`;
            await shell.run(`npx tsc ${flags} --module ${modules} user.mts`);
          }
        });
      });
    }

    describe(`takes every flag on Node ${OLDEST_NODE}`, () => {
      before(() => onOldest.run("npm install playwright-core@1"));
      const shell = onOldest.with({ PATH: `${oldest}:/usr/bin:/bin` });
      itTakesEveryFlag(shell, "../node_modules/.bin/passproof");
    });

    it("is imported by a Deno project, and runs there", async () => {
      const shell = onOldest.with({ PATH: process.env.PATH });
      assertLibraryWorks(await shell.run("deno run --check -A user.mts"));
      await shell.run(`deno run ${PERMISSIONS} npm:passproof load registration --iterations 4`);
    });

    it(`uses nothing that is newer than Node ${OLDEST_NODE}`, async () => {
      const newer = ["Object.groupBy", "Promise.withResolvers", "new Set().union", "Deno.version"];
      newer.push("[].values().map", "navigator", `(await import("node:fs")).globSync`);
      await onOldest.run(`git clone -q ${clone.cwd} source`);
      onOldest.write("source/newer.ts", newer.join(";\n"));
      onOldest.write(
        "source/present.d.ts",
        `declare module "tldts/*" { export * from "tldts"; }
        declare var WebAssembly: any;
        declare namespace WebAssembly { type Exports = any; type Memory = any; type Global = any; }`,
      );
      const printed = await onOldest.run(
        `cd source && '${onCurrent.cwd}/node_modules/.bin/tsc' ` +
          "--strict --noEmit --skipLibCheck --allowImportingTsExtensions " +
          "--erasableSyntaxOnly --module nodenext --target es2023 --lib es2023,es2024.string " +
          `--types node newer.ts present.d.ts ${SHIPPED.join(" ")}`,
        2,
      );
      const places = printed.match(/^\S+\(\d+/gm);
      assert.deepEqual(places, newer.map((_, i) => `newer.ts(${i + 1}`), printed);
    });

    itRunsTheExamples({ project: onCurrent, clone });
  });

  describe("from a git URL, with only Node", () => {
    const shell = emptyFolder("git", oldest);
    before(() => shell.run(`npm install --allow-git=root git+file://${clone.cwd}`));
    itConforms(() => shell, "npx passproof");

    it("is imported, and is the same as the tarball", async () => {
      assertLibraryWorks(await shell.run("node user.mjs"));
      await shell.run(`git diff --no-index --exit-code node_modules/passproof '${installed}'`);
    });
  });

  it("installs from a folder, with only Node", async () => {
    const shell = emptyFolder("folder", current);
    await shell.run(`git clone -q ${clone.cwd} ../linked && npm install ../linked`);
    assert.match(await shell.run("npx passproof conform --only login/origin"), /\d+ pass/);
    assertLibraryWorks(await shell.run("node user.mjs"));
  });

  describe("from deno install -g", () => {
    const shell = emptyFolder("global", join(home, "bin") + delimiter + process.env.PATH);
    const install = (name, permissions) =>
      clone.run(`deno install -g --root ${home} ${permissions} -c deno.json -n ${name} cli.ts`);
    before(async () => {
      await install("passproof", PERMISSIONS);
      await install("passproof-with-browser", BROWSER_PERMISSIONS);
    });

    it("has the permissions that the manual gives", () => {
      const manual = clone.read("docs/install.md");
      assert.ok(manual.includes(`${PERMISSIONS} ../passproof/cli.ts\npassproof conform`));
      assert.match(manual, /give `--allow-run --allow-sys` in place\sof `--allow-sys=cpus`/);
    });

    itRunsEveryCommand(() => shell, "passproof");
    describe("takes every flag", () =>
      itTakesEveryFlag(shell, "passproof", "passproof-with-browser"));
  });

  // Deno's npm packages leave out the runtime that it compiles against.
  const skip = !process.env.COMPILE && "set COMPILE=1 where Deno can download its runtime";
  describe("from deno compile", { skip }, () => {
    const shell = emptyFolder("compiled", oldest);
    const include = "--include bench/load/worker.ts --exclude-unused-npm";
    before(() => clone.run(`deno compile ${PERMISSIONS} ${include} -o ../passproof cli.ts`));
    itRunsEveryCommand(() => shell, "../passproof");
  });

  it("is imported by a Deno project that links to a clone", async () => {
    const shell = emptyFolder("deno");
    const imports = { passproof: "jsr:@passproof/passproof" };
    shell.write("deno.json", { links: ["../clone"], imports });
    assertLibraryWorks(await shell.run("deno run --check -A user.mts"));
  });

  it("could be published to JSR, with every public name documented", async () => {
    await clone.run(`deno doc --lint ${SHIPPED.filter((path) => !/worker/.test(path)).join(" ")}`);
    const printed = await clone.run("deno publish --dry-run");
    assert.doesNotMatch(printed, /_test(ing)?\.ts/);
    // The one warning is for the import of a user's own module, which no analysis can follow.
    assert.deepEqual(printed.match(/[\w/]{6}\.ts(?=:\d)/g), ["module.ts"], printed);
  });
});
