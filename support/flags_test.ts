import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { describe, it } from "node:test";
import { duration, integer, positiveNumber } from "./flags.ts";
import { shellQuote } from "./invocation.ts";
import { closest } from "./suggest.ts";

describe("what is typed on a command line", () => {
  it("is read as a duration only with its unit", () => {
    assert.deepEqual(["500ms", "1.5s", "1m 30s", "2H"].map(duration), [500, 1500, 90e3, 7200e3]);
    for (const text of ["30", "", "0s", "-1s", "1d", "9999h"]) assert.throws(() => duration(text));
  });

  it("is read as a number only when all of it is one", () => {
    assert.deepEqual([integer()("0"), integer(1)("10_000"), positiveNumber(".5")], [0, 1e4, 0.5]);
    for (const text of ["", "1.5", "1e3", "0x10", "1,000", "7x", "0", "11"]) {
      assert.throws(() => integer(1, 10)(text), /from 1 to 10/);
    }
    for (const text of ["0", "Infinity", "1,5"]) assert.throws(() => positiveNumber(text));
  });

  it("gets a suggestion when it is close to something", () => {
    const names = ["better-auth", "authjs", "spring-security"];
    assert.equal(closest("betterauht", names), "better-auth");
    assert.equal(closest("Spring", names), "spring-security");
    assert.equal(closest("keycloak", names), undefined);
  });

  it("survives a shell once it is quoted", () => {
    const words = ["", "a b", "it's", "$HOME", "`id`", "login/*", "http://[::1]:80/?a&b", "~"];
    const output = execFileSync("sh", ["-c", `printf '%s\\n' ${words.map(shellQuote).join(" ")}`]);
    assert.deepEqual(output.toString().split("\n").slice(0, -1), words);
  });
});
