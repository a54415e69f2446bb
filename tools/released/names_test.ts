import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { connect } from "passproof/conformance";
import { DEFECTS } from "../../fixtures/rp/mod.ts";
import released from "./samples/names.json" with { type: "json" };
import { assertKept, passproof } from "./samples_testing.ts";

describe("the released names", () => {
  it("of checks are still listed", async () => {
    const { checks } = JSON.parse(await passproof("conform --list --json -"));
    assertKept(released.checks, checks.map(({ id }) => id));
  });

  it("of flags are still in each command's help", async () => {
    await Promise.all(
      Object.entries(released.flags).map(async ([command, flags]) => {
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
    for (const profile of released.profiles) {
      const target = await connect({ target: () => new Response(), profile, env, accounts });
      await target.close();
      assert.equal(target.profile, profile);
    }
  });

  it("of defects are still those of the reference RP", () => {
    assertKept(released.defects, DEFECTS.map(({ name }) => name));
  });
});
