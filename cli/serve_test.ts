import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { text } from "node:stream/consumers";
import { describe, it } from "node:test";
import { fileURLToPath } from "node:url";
import { DEFECTS, startReferenceRp } from "../fixtures/rp/mod.ts";

const CLI = fileURLToPath(new URL("../cli.ts", import.meta.url));
const PERMISSIONS = ["--allow-net", "--allow-read", "--allow-env"];

function serve(...args: string[]) {
  return spawn(process.execPath, ["run", ...PERMISSIONS, CLI, "serve", ...args]);
}

describe("serve", () => {
  it("lists one defect a line", async () => {
    const lines = (await text(serve("--list-defects").stdout)).trim().split("\n");
    assert.deepEqual(lines.map((line) => line.split(" ")[0]), DEFECTS.map(({ name }) => name));
  });

  it("serves with a defect until it is stopped", async () => {
    const child = serve("--port", "0", "--defect", "user-handle-is-name");
    try {
      const [url] = /http:\/\/localhost:\d+/.exec(String(await once(child.stdout, "data")))!;
      const { publicKey } = await (await fetch(`${url}/register/start/bob`)).json();
      assert.equal(atob(publicKey.user.id), "bob");
    } finally {
      child.kill();
      await once(child, "exit");
    }
  });

  it("names the flag that gets round a busy port", async () => {
    const { url, close } = await startReferenceRp();
    const child = serve("--port", new URL(url).port);
    const [message, [code]] = await Promise.all([text(child.stderr), once(child, "exit")]);
    await close();
    assert.match(message, /is in use.*--port/);
    assert.equal(code, 2);
  });
});
