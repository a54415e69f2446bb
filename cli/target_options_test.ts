import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Command } from "commander";
import { TestUser } from "../conformance/target/target_testing.ts";
import { addTargetOptions, connectOptions, openTarget, repeatFlags } from "./target_options.ts";

const parse = (...args: string[]) =>
  addTargetOptions(new Command()).parse(args, { from: "user" }).opts();

describe("the target flags", () => {
  it("start the reference server when there is no target, and stop it on close", async () => {
    const target = await openTarget(parse("--origin", "https://app.example.com/"));
    assert.deepEqual([target.origin, (await new TestUser(target).register()).kind], [
      "https://app.example.com",
      "accepted",
    ]);
    await target.close();
    await assert.rejects(openTarget({ target: target.url }), /refused the connection/);
  });

  it("do not run somebody's profile against the reference server", async () => {
    await assert.rejects(openTarget({ profile: "cognito" }), /needs --target/);
  });

  it("join repeated headers, and refuse a broken one without showing it", () => {
    const { headers } = connectOptions(
      parse("--header", "Cookie: a=1", "--header", "cookie:b=2:3"),
    );
    assert.deepEqual(headers, { cookie: "a=1; b=2:3" });
    for (const header of ["Bearer hunter2", "A: hunter2\r\nB: 2", "A: ***"]) {
      assert.throws(
        () => connectOptions({ header: [header] }),
        ({ message }: Error) => /--header/.test(message) && !/hunter2/.test(message),
      );
    }
  });

  it("can be repeated, with secrets masked", () => {
    const flags = parse(
      "--target",
      "https://u:p@example.com/a@b",
      "--header",
      "X-Key: k",
      "--timeout",
      "2s",
    );
    assert.deepEqual(repeatFlags(flags), [
      "--target",
      "https://***@example.com/a@b",
      "--header",
      "X-Key: ***",
      "--timeout",
      "2000ms",
    ]);
  });
});
