import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { ES256 } from "../es256.ts";
import { RS256 } from "../rsa.ts";
import { seedBytes } from "../seed.ts";
import { kernel } from "./kernel.ts";

describe("the kernel", () => {
  it("is in use by default, in under 8 MB", () => {
    assert.ok(kernel.memory.length < 8e6);
  });

  it("changes no byte by its absence", async () => {
    const from = (path) => `await import(${JSON.stringify(import.meta.resolve(path))})`;
    const script = `
      delete globalThis.WebAssembly;
      const { kernel } = ${from("./kernel.ts")};
      const { ES256 } = ${from("../es256.ts")};
      const { RS256 } = ${from("../rsa.ts")};
      const { seedBytes } = ${from("../seed.ts")};
      const sign = (algorithm) => algorithm.deriveKey(seedBytes(1)).sign(seedBytes(2)).toHex();
      console.log(JSON.stringify([typeof kernel, sign(ES256), sign(RS256)]));`;
    const { stdout } = await new Deno.Command(Deno.execPath(), {
      args: ["eval", script],
      stderr: "inherit",
    }).output();
    const sign = (algorithm) => algorithm.deriveKey(seedBytes(1)).sign(seedBytes(2)).toHex();
    assert.deepEqual(JSON.parse(new TextDecoder().decode(stdout)), [
      "undefined",
      sign(ES256),
      sign(RS256),
    ]);
  });
});
