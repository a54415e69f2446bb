import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, it } from "node:test";
import { Ajv } from "ajv";
import { conform } from "passproof/conformance";
import { createReferenceRp } from "../../fixtures/rp/mod.ts";
import { useFolder } from "../../support/folder_testing.ts";
import { assertKept, passproof, readJson, sample } from "./samples_testing.ts";
import { createApp, createLoginServer, serve, type StoredPasskey } from "./servers_testing.ts";

const read = (path: string) => readFileSync(path, "utf8");
const only = (ids: string[]) => ids.flatMap((id) => ["--only", id]);

/** Lists the plain values in some JSON, each with its path. */
function leaves(json: unknown, path = ""): [path: string, value: unknown][] {
  if (typeof json !== "object" || json === null) return [[path, json]];
  return Object.entries(json).flatMap(([key, value]) => leaves(value, `${path}/${key}`));
}

/** Checks that a report has each field of a sample, with the same type. */
function assertFieldsKept(name: string, today: unknown): void {
  // A list's length and the names of HTTP headers depend on the run, and are not fields.
  const fields = (report: unknown) =>
    leaves(report).map(([path, value]) =>
      `${path.replace(/\/\d+(?=\/|$)|(?<=\/headers)\/.*/g, "/*")}: ${typeof value}`
    );
  assertKept([...new Set(fields(readJson(sample(name))))], fields(today));
}

describe("a released profile", () => {
  // Each of these is skipped unless some optional part of the profile is read.
  const checks = [
    "register/session/listed",
    "login/origin/other-site-usernameless",
    "login/credential/deleted",
    "login/session/identity",
  ];
  const profiles = {
    "profile_recorded.jsonc": checks,
    "profile_written.jsonc": [...checks, "login/origin/expected"],
  };
  for (const [name, ids] of Object.entries(profiles)) {
    it(`still tests its server: ${name}`, async () => {
      const app = createApp(createReferenceRp({ otherOrigins: ["https://other.example.com"] }));
      const report = await conform(app, { profile: sample(name), only: ids });
      const results = report.checks.map(({ id, status }) => `${id}: ${status}`);
      assertKept(ids.map((id) => `${id}: pass`), results);
    });
  }
});

describe("a released profile with accounts", () => {
  // Each of these is skipped unless one of the fields that aa9cf57 added is read.
  const only = [
    "login/second-factor/passkey-alone",
    "account/sign-out/session",
    "account/deactivation/login",
    "account/deletion/login",
    "account/passkeys/delete-one",
  ];
  for (const name of ["aa9cf57/profile_written.jsonc", "aa9cf57/profile_module.mjs"]) {
    it(`still tests its server: ${name}`, async () => {
      const rp = createReferenceRp({ mode: "account" });
      let added = false;
      const report = await conform(async (request) => {
        const reply = await rp(request);
        added ||= reply.ok && request.url.includes("/account/passkey/finish/");
        return reply;
      }, { profile: sample(name), only });
      const results = report.checks.map(({ id, status }) => `${id}: ${status}`);
      assertKept(only.map((id) => `${id}: pass`), results);
      assert.ok(added, "addPasskey was not used");
    });
  }
});

describe("a released baseline", () => {
  const file = useFolder();

  it("marks its findings about accounts as known", async () => {
    const baseline = sample("aa9cf57/baseline.json");
    const ids = readJson(baseline).findings.map(({ id }) => id);
    const defects = ["deactivated-user-logs-in", "sign-out-only-removes-cookie"];
    const rp = createReferenceRp({ mode: "account", defects });
    const report = await conform(rp, { only: ids, baseline });
    assertKept(ids, report.checks.filter(({ known }) => known).map(({ id }) => id));
  });

  it("marks its findings as known, and keeps its notes through an update", async () => {
    const text = read(sample("baseline.json"));
    const ids = [...text.matchAll(/"id": "(.*)"/g)].map(([, id]) => id);
    const defects = ["origin-port-ignored", "origin-scheme-ignored", "user-handle-shared"];
    const report = await conform(createReferenceRp({ defects }), {
      only: ids,
      baseline: sample("baseline.json"),
    });
    assertKept(ids, report.checks.filter(({ known }) => known).map(({ id }) => id));

    await using server = serve((origin) => createReferenceRp({ origin, defects }));
    const copy = file("baseline.json", text);
    const line = `conform --target ${server.url} --update-baseline`;
    await passproof(line, ["--baseline", copy, ...only(ids)]);
    const lines = (text: string) => text.split(/,?\n/);
    assertKept(lines(text), lines(read(copy)));
  });
});

describe("a released pool", () => {
  const file = useFolder();

  for (const name of ["pool_es256.json", "pool_rs256.json", "aa9cf57/pool_ed25519.json"]) {
    it(`logs in each user with the passkey that was registered: ${name}`, async () => {
      const pool = readJson(sample(name));
      const passkeys: StoredPasskey[] = readJson(sample(join(dirname(name), "pool_passkeys.json")))
        .filter(({ name }) => pool.users.some((row: string[]) => row[1] === name));
      await using server = serve((origin) => createApp(createLoginServer(origin, passkeys)));
      const copy = file(
        basename(name),
        read(sample(name)).replace(/http:\/\/localhost:\d+/, server.url),
      );
      await passproof(`load login --target ${server.url} --vus 1 --pool-size 2 --iterations 2`, [
        ...["--profile", sample("profile_written.jsonc"), "--pool", copy],
      ]);
      assert.deepEqual(passkeys.map(({ counter }) => counter > pool.counter), [true, true]);
      assert.deepEqual(readJson(copy).users, pool.users);
    });
  }
});

describe("the released fixture files", () => {
  const file = useFolder();

  it("are written again from the same seed, and fit today's schema", async () => {
    const { sets } = readJson(sample("fixtures/index.json"));
    const out = file("fixtures");
    const line = "fixtures --seed released --origin https://shop.example";
    await passproof(line, ["--out", out, ...only(sets.map(({ id }) => id))]);

    // A summary is prose, and may be reworded.
    const values = (path: string) =>
      leaves(readJson(path)).map(([field, value]) =>
        `${field}: ${field.endsWith("/summary") ? typeof value : JSON.stringify(value)}`
      );
    const names = sets.map(({ file }) => file);
    for (const name of ["index.json", ...names]) {
      assertKept(values(sample(`fixtures/${name}`)), values(join(out, name)));
    }
    assert.equal(read(join(out, "root.pem")), read(sample("fixtures/root.pem")));
    const fits = new Ajv().compile(readJson(join(out, "schema.json")));
    assert.deepEqual(names.filter((name) => !fits(readJson(sample(`fixtures/${name}`)))), []);
  });
});

describe("every field of a released report", () => {
  it("is still written by conform", async () => {
    const defects = ["origin-port-ignored", "user-handle-shared"];
    await using server = serve((origin) => createReferenceRp({ origin, defects }));
    const ids = readJson(sample("conform_report.json")).checks.map(({ id }) => id);
    const args = ["--baseline", sample("baseline.json"), ...only(ids)];
    const report = JSON.parse(await passproof(`conform --target ${server.url} --json -`, args));
    assertFieldsKept("conform_report.json", report);
    assert.deepEqual([report.version, report.fixed], [1, ["login/origin/other-scheme"]]);
  });

  const runs = {
    "aa9cf57/conform_report.json": "--fail-on 5",
    "aa9cf57/capped_report.json": "--max-accounts 3",
    "aa9cf57/quick_report.json": "--quick --only login/origin/other-port",
  };
  for (const [name, flags] of Object.entries(runs)) {
    it(`is still written by conform ${flags}`, async () => {
      await using server = serve((origin) =>
        createReferenceRp({ origin, defects: ["errors-on-short-data"] })
      );
      const line = `conform --target ${server.url} --profile xk6-passkeys ${flags} --json -`;
      const ids = readJson(sample(name)).checks.map(({ id }) => id);
      assertFieldsKept(name, JSON.parse(await passproof(line, only(ids))));
    });
  }

  it("is still written by load", async () => {
    let logins = 0;
    await using server = serve((origin) => {
      const rp = createReferenceRp({ origin });
      // One refusal, so that the report lists a failure.
      return (request) =>
        request.url.includes("/login/finish") && ++logins === 2
          ? new Response(null, { status: 400 })
          : rp(request);
    });
    const line = `load mix --target ${server.url} --mix registration=1,login=1`;
    const json = await passproof(`${line} --vus 1 --pool-size 1 --iterations 6 --json -`, [], [1]);
    assertFieldsKept("load_report.json", JSON.parse(json));
    assert.equal(JSON.parse(json).version, 1);
  });

  it("is still written by load for autofill", async () => {
    const line = "load conditional --rate 20 --iterations 2 --abandon 0 --autofill-delay 0";
    const json = await passproof(`${line} --pool-size 2 --json -`, [], [0, 1]);
    assertFieldsKept("aa9cf57/load_report.json", JSON.parse(json));
  });

  it("is still written by a search for capacity", async () => {
    const line = "load registration --find-capacity --max-rate 20 --duration 200ms --json -";
    // On a busy machine, no rate may hold.
    assertFieldsKept("capacity_report.json", JSON.parse(await passproof(line, [], [0, 1])));
  });
});
