// ../install_test.ts runs the same table through the installed commands.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { shellQuote } from "../../support/invocation.ts";
import { ROOT, Shell } from "../install_testing.ts";
import { itTakesEveryFlag, ROWS } from "./table_testing.ts";

describe("deno task", () => {
  const shell = new Shell(mkdtempSync(join(tmpdir(), "passproof-flags-")));
  const task = `deno task -q --config ${shellQuote(join(ROOT, "deno.json"))}`;
  after(() => rmSync(shell.cwd, { recursive: true }));

  it("has no flag that the table leaves out", async () => {
    const overview = await shell.run(`deno run -A ${shellQuote(join(ROOT, "cli.ts"))} --help`);
    const commands = overview.split("Commands:")[1].match(/(?<=^ {2})(?!help )[a-z]+/gm);
    const documented = await Promise.all(commands.map(async (command) => {
      const help = await shell.run(`${task} ${command} --help`);
      return help.match(/(?<=^ {2}(?:-\w, )?)--[\w-]+/gm).map((flag) => `${command} ${flag}`);
    }));
    const tested = ROWS.flatMap(({ line }) =>
      [...line.match(/--[\w-]+/g), "--help"].map((flag) => `${line.split(" ")[0]} ${flag}`)
    );
    assert.ok(documented.flat().includes("conform --ca"));
    assert.deepEqual(documented.flat().filter((flag) => !tested.includes(flag)), []);
  });

  itTakesEveryFlag(shell, task);
});
