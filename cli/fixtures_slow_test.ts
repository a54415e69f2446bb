import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { fileURLToPath } from "node:url";
import { Ajv } from "ajv";
import { fromBase64url } from "../authenticator/bytes.ts";
import { FAULTS, loginFixture, registrationFixture } from "../fixtures/mod.ts";
import { refusalOf } from "../fixtures/simplewebauthn_testing.ts";

const CLI = fileURLToPath(new URL("../cli.ts", import.meta.url));
const scratch = fs.mkdtempSync(join(tmpdir(), "passproof fixtures é "));
const read = (...path) => JSON.parse(fs.readFileSync(join(scratch, ...path), "utf8"));

function run(args, input = "") {
  const flags = ["run", "--allow-read", "--allow-write", "--allow-env"];
  return spawnSync(Deno.execPath(), [...flags, CLI, ...args], { input, encoding: "utf8" });
}

const write = (folder, ...args) => run(["fixtures", "--out", join(scratch, folder), ...args]);

describe("the commands", () => {
  after(() => fs.rmSync(scratch, { recursive: true }));

  it("fixtures writes a set for every fault, valid against its schema", async () => {
    assert.equal(write("all").status, 0);
    const { sets, skipped } = read("all", "index.json");
    assert.deepEqual(skipped, []);
    const ids = new Set(sets.map(({ id }) => id));
    assert.equal(ids.size, sets.length);
    assert.deepEqual(FAULTS.filter(({ id, harsh }) => ids.has(id) === Boolean(harsh)), []);
    const validate = new Ajv().compile(read("all", "schema.json"));
    for (const { id, file } of sets) assert.ok(validate(read("all", file)), id);

    for (const { id, file } of sets.filter(({ verdict }) => verdict === "valid")) {
      const set = read("all", file);
      set.credential.publicKey = fromBase64url(set.credential.publicKey);
      assert.equal(await refusalOf(set), null, id);
    }
    assert.ok(!validate({ ...read("all", "login/valid.json"), verdict: "fine" }));
  });

  it("fixtures gives a set the same bytes whichever others are written, on a second run too", () => {
    const file = "register/android-safetynet/valid.json";
    for (let i = 0; i < 2; i++) assert.equal(write("few", "--only", "*/valid").status, 0);
    assert.deepEqual(read("few", file), read("all", file));
  });

  it("fixtures takes a site with no scheme", () => {
    write("site", "--only", "login/valid", "--origin", "localhost:3000", "--seed", "7");
    const { response } = loginFixture({ origin: "http://localhost:3000", seed: 7 });
    assert.deepEqual(read("site", "login/valid.json").response, response);
  });

  it("fixtures refuses bad flags, and a folder with someone else's files", () => {
    fs.writeFileSync(join(scratch, "index.json"), "{}");
    const cases = [
      [write("."), /would be lost/],
      [write("bad", "--only", "login/orign"), /Did you mean "login\/origin"/],
      [write("bad", "--origin", "http://shop.example"), /--origin/],
      [write("bad", "--now", "01/02/2026"), /its zone/],
    ];
    for (const [{ status, stderr }, message] of cases) {
      assert.equal(status, 2);
      assert.match(stderr, message);
    }
    assert.deepEqual(read("index.json"), {});
  });

  it("inspect reads a file as people save it, and prints its text safely", () => {
    const { response } = loginFixture();
    const text = JSON.stringify({ ...response, type: "\x1b[2J" }, null, 2).replaceAll("\n", "\r\n");
    const file = join(scratch, "saved.txt");
    fs.writeFileSync(file, `\ufeff\`\`\`json\r\n// From the page\r\n${text}\r\n\`\`\``, "utf16le");
    const { status, stdout } = run(["inspect", file]);
    assert.equal(status, 0);
    assert.match(stdout, /^Assertion\n.*type: \\u001b\[2J\n.*rpId: example\.com\n/s);
  });

  it("inspect reads JSON lines, and says where it stops", () => {
    const lines = `${JSON.stringify(loginFixture().response)}\r\n`.repeat(101);
    const { stdout, stderr } = run(["inspect", "--json"], lines);
    assert.equal(JSON.parse(stdout).credentials.length, 100);
    assert.match(stderr, /limit of 100/);
  });

  it("inspect reads a raw part, but takes no other binary file for one", () => {
    const inspect = (bytes) => {
      fs.writeFileSync(join(scratch, "raw"), bytes);
      return run(["inspect", join(scratch, "raw")]);
    };
    const { attestationObject } = registrationFixture().response.response;
    assert.match(inspect(fromBase64url(attestationObject)).stdout, /^Part.*ES256/s);
    assert.equal(inspect(new Uint8Array(100).fill(0xc1)).status, 2);
  });

  it("inspect reads standard input, and exits by what it found", () => {
    const cut = run(["inspect", "--json"], '{"authenticatorData": "AAAA"}');
    assert.equal(cut.status, 1);
    assert.match(JSON.parse(cut.stdout).credentials[0].problems[0], /cut short/);
    const none = run(["inspect"], '{"hello": 1}');
    assert.equal(none.status, 2);
    assert.match(none.stderr, /found no credential/);
  });
});
