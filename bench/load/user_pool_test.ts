import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { toBase64url } from "../../authenticator/bytes.ts";
import { KeyDeriver } from "./key_deriver.ts";
import { formatPool, type PoolData, readPool } from "./pool_file.ts";
import { COUNTER_RESERVE, UserPool } from "./user_pool.ts";

const TARGET = "http://localhost:1";
const USER = {
  label: "a",
  name: "zoë+1@example.com",
  userHandle: "AQ",
  algorithm: "ES256",
  values: { password: "p" },
};
const DATA = {
  target: TARGET,
  secret: "A".repeat(43),
  counter: 7,
  lockPort: undefined,
  users: [USER],
};

const poolText = (data: PoolData) => formatPool(data).toString();

describe("a pool", () => {
  const folder = fs.mkdtempSync(join(tmpdir(), "pool "));
  after(() => fs.rmSync(folder, { recursive: true }));
  const saved = (content: string | Buffer = poolText(DATA)) => {
    const path = join(folder, `пул ${crypto.randomUUID()}.json`);
    fs.writeFileSync(path, content);
    return path;
  };

  it("keeps its file's counter ahead of any that is sent, and gives the reserve back", async () => {
    const path = saved();
    const pool = await UserPool.open(TARGET, path);
    for (let sent = 8; sent < 2 * COUNTER_RESERVE; sent += 40_000) {
      assert.ok(readPool(path).counter > sent);
      pool.advance(sent);
    }
    await pool.close(true);
    assert.deepEqual(readPool(path), { ...DATA, counter: 360_008 });
    if (process.platform !== "win32") assert.equal(fs.statSync(path).mode & 0o777, 0o600);
  });

  it("reads back thousands of users", () => {
    const users = Array.from({ length: 2500 }, (_, i) => ({ ...USER, label: `${i}` }));
    assert.deepEqual(readPool(saved(poolText({ ...DATA, users }))).users, users);
  });

  it("serves one run at a time", async () => {
    const path = saved();
    const pool = await UserPool.open(TARGET, path);
    await assert.rejects(UserPool.open(TARGET, path), /Another run is using/);
    await pool.close(true);
    await (await UserPool.open(TARGET, path)).close(true);
  });

  it("belongs to its target", async () => {
    await assert.rejects(UserPool.open("http://localhost:2", saved()), /registered at .*:1, not/);
  });

  it("reads the same as UTF-16, with CRLF, comments and trailing commas", () => {
    const text = `\ufeff// staging\n${poolText(DATA).replace("\n  ]", ",\n  ],")}`;
    assert.deepEqual(readPool(saved(Buffer.from(text.replaceAll("\n", "\r\n"), "utf16le"))), DATA);
  });

  for (
    const [name, text, message] of [
      ["another kind of file", "{}", /is not a pool/],
      ["a newer version", poolText(DATA).replace('"version": 1', '"version": 2'), /Upgrade/],
      ["a cut file", poolText(DATA).slice(0, -20), /json:\d+:\d+/],
      ["a bad counter", poolText({ ...DATA, counter: -1 }), /:6:3: .* a counter/],
      ["a bad row", poolText(DATA).replace('"AQ"', "1"), /:8:1: .* a user handle/],
      ["a user twice", poolText({ ...DATA, users: [USER, USER] }), /each user once/],
    ] as const
  ) {
    it(`refuses ${name}, and leaves it alone`, async () => {
      const path = saved(text);
      await assert.rejects(UserPool.open(TARGET, path), message);
      assert.equal(fs.readFileSync(path, "utf8"), text);
    });
  }

  it("derives the credentials that pools already saved depend on", async () => {
    const keyDeriver = await KeyDeriver.of(DATA);
    assert.equal(toBase64url(keyDeriver.id("a")), "UbqZ3uTaNcsGmoxzv2n6_d58ozAOdcLu8Dt3p0f05G8");
    assert.equal(
      toBase64url(keyDeriver.key("a", "ES256").spki()).slice(-43),
      "lG3dNDnMNlwaqSipJoX4yKhyNMM6xpZ2LGTUC7pKltg",
    );
  });
});
