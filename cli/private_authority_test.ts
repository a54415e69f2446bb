import assert from "node:assert/strict";
import { it } from "node:test";
import { fileURLToPath } from "node:url";
import { privateCa } from "../conformance/target/private_ca_testing.ts";
import { serve } from "../conformance/target/target_testing.ts";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { useFolder } from "../support/folder_testing.ts";

const CONFIG = fileURLToPath(new URL("../deno.json", import.meta.url));
const file = useFolder();

for (
  const args of [
    ["conform", "--only", "login/session/honest"],
    ["load", "login", "--vus", "1", "--iterations", "2"],
  ]
) {
  it(`deno task ${args[0]} trusts --ca, with no more than the task's permissions`, async () => {
    const { ca, ...identity } = privateCa("localhost");
    await using server = serve((request) => rp(request), identity);
    const rp = createReferenceRp({ origin: server.url });
    const target = ["--target", server.url, "--profile", "passproof", "--ca", file("ca.pem", ca)];
    const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["task", "-q", "--config", CONFIG, ...args, ...target],
    }).output();
    assert.equal(code, 0, [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join());
  });
}
