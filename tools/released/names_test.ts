import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { connect } from "passproof/conformance";
import { createReferenceRp, DEFECTS } from "../../fixtures/rp/mod.ts";
import { useFolder } from "../../support/folder_testing.ts";
import second from "./samples/aa9cf57/names.json" with { type: "json" };
import first from "./samples/names.json" with { type: "json" };
import { assertKept, passproof } from "./samples_testing.ts";
import { serve } from "./servers_testing.ts";

const both = (kind: string) => [...first[kind], ...second[kind]];

describe("the released names", () => {
  const file = useFolder();

  it("of checks are still listed", async () => {
    const { checks } = JSON.parse(await passproof("conform --list --json -"));
    assertKept(both("checks"), checks.map(({ id }) => id));
  });

  it("of flags are still in each command's help", async () => {
    await Promise.all(
      Object.keys({ ...first.flags, ...second.flags }).map(async (command) => {
        const flags = [first, second].flatMap((release) => release.flags[command] ?? []);
        const help = await passproof(command === "passproof" ? "--help" : `${command} --help`);
        const today = [...help.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)/gm)].flatMap((m) =>
          m.slice(1)
        );
        const named = (flag: string) => `${command} ${flag}`;
        assertKept(flags.map(named), today.map(named));
      }),
    );
  });

  it("of built-in profiles still select them", async () => {
    const env = { COGNITO_CLIENT_ID: "id" };
    const accounts = [{ name: "ada", password: "not-a-secret" }];
    for (const profile of both("profiles")) {
      const target = await connect({ target: () => new Response(), profile, env, accounts });
      await target.close();
      assert.equal(target.profile, profile);
    }
  });

  it("of defects are still those of the reference RP", () => {
    assertKept(both("defects"), DEFECTS.map(({ name }) => name));
  });

  it("of exports are still in their entry points", async () => {
    for (const [entry, names] of Object.entries(second.exports)) {
      assertKept(names, Object.keys(await import(entry)));
    }
  });

  // A step that is known must be a function, and that is checked before a browser starts.
  it("of a script's steps are still read", async () => {
    const script = second.scriptSteps.map((name) => `export const ${name} = 1;`).join("\n");
    await using server = serve((origin) => createReferenceRp({ origin }));
    const line = `conform --target ${server.url} --json -`;
    const { error } = JSON.parse(await passproof(line, ["--script", file("s.mjs", script)], [2]));
    assertKept(second.scriptSteps, error.split(/\W+/));
  });
});
