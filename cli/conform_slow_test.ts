import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { describe, it } from "node:test";
import { fileURLToPath } from "node:url";
import { startReferenceRp } from "../fixtures/rp/mod.ts";
import { useFolder } from "../support/folder_testing.ts";
import { shellQuote } from "../support/invocation.ts";

const CONFIG = fileURLToPath(new URL("../deno.json", import.meta.url));
const CLI = fileURLToPath(new URL("../cli.ts", import.meta.url));

describe("the conform command", () => {
  const file = useFolder();
  const json = (name: string) => JSON.parse(readFileSync(file(name), "utf8"));

  function launch(command: string, args: string[]) {
    const env = { ...Deno.env.toObject(), NO_COLOR: "1", INIT_CWD: file(""), npm_command: "" };
    const child = spawn(command, args, { cwd: file(""), env });
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => output += text);
    return { child, done: once(child, "close").then(([code]) => ({ code, output })) };
  }
  const task = (...args: string[]) =>
    launch(Deno.execPath(), ["task", "-q", "--config", CONFIG, "conform", ...args]).done;
  const direct = (...args: string[]) => launch(Deno.execPath(), ["run", "-A", CLI, ...args]);

  it("exits 2 on a slip, with a suggestion and no stack", async () => {
    const slips = [[["confrom"], /conform\?/], [["conform", "--strcit"], /--strict\?/], [[
      "conform",
      "--html",
      "--strict",
    ], /--html needs its value/]] as const;
    for (const [args, hint] of slips) {
      const { code, output } = await direct(...args).done;
      assert.equal(code, 2);
      assert.match(output, hint);
      assert.doesNotMatch(output, /\n\s+at /);
    }
  });

  it("finds, repeats and accepts a finding, with files in the user's folder", async () => {
    const server = await startReferenceRp({ defects: ["origin-port-ignored"] });
    try {
      const args = ["--target", server.url, "--only", "login/origin/other-port", "--seed", "7"];
      const first = await task(...args, "--json", "out/r.json");
      assert.equal(first.code, 1);
      assert.match(first.output, /creates accounts.*"passproof"[^]*Cost: \d+ requests/);
      const [{ repeat }] = json("out/r.json").checks;
      const pasted = `deno() { '${Deno.execPath()}' "$@"; }; ${repeat}`;
      const again = await launch("sh", ["-c", `${pasted} --baseline b.json --update-baseline`])
        .done;
      assert.equal(again.code, 0);
      assert.match(again.output, /Seed 7/);
      assert.deepEqual(json("b.json").findings, [{
        id: "login/origin/other-port",
        status: "fail",
      }]);
    } finally {
      await server.close();
    }
  });

  // The server runs in the command's own process, so no request leaves it, whatever its address.
  const inProcess = (options: object, wrap = "rp(request)") =>
    file(
      `server_${crypto.randomUUID()}.ts`,
      `import { createReferenceRp } from "${import.meta.resolve("../fixtures/rp/mod.ts")}";
      const rp = createReferenceRp(${JSON.stringify(options)});
      export const handler = async (request) => ${wrap};
      export default "passproof";`,
    );

  it("says what a dry run would do, and creates nothing", async () => {
    const profile = inProcess({}, `(console.log("SENT"), rp(request))`);
    const { code, output } = await direct(
      "conform",
      "--profile",
      profile,
      "--dry-run",
      "--html",
      "dry/r.html",
    ).done;
    assert.equal(code, 0);
    assert.match(
      output.replaceAll("\n", " "),
      /^Would run .* about [\d,]+ to [\d,]+\. It deletes.* about [\d,]+ to [\d,]+ requests/,
    );
    assert.doesNotMatch(output, /SENT|reference server/);
    assert.equal(existsSync(file("dry")), false);
  });

  it("goes on at a remote host with no terminal, and repeats a finding about 5xx", async () => {
    const origin = "https://staging.example";
    const profile = inProcess({ origin, defects: ["errors-on-short-data"] });
    const args = ["conform", "--target", origin, "--profile", profile];
    const only = ["--only", "login/authenticator-data,server/errors"];
    const first = await direct(...args, ...only, "--json", "5xx.json").done;
    assert.match(first.output, /creates accounts[^]*Deleted \d+ accounts/);
    assert.doesNotMatch(first.output, /Go on\?/);
    const repeated = json("5xx.json").checks.at(-1).repeat.match(/--only \S+/g).join(" ").split(
      " ",
    );
    const again = await direct(...args, ...repeated, "--verbose").done;
    assert.match(again.output, /WARN +1 server-error/);
    for (const purpose of ["probe", "attempt", "control", "clean-up"]) {
      assert.match(again.output, new RegExp(`^> POST .*\\b${purpose}, `, "m"));
    }
  });

  it("reads a profile from a pipe, and exits 2 if every check is skipped", async () => {
    const server = await startReferenceRp({});
    const args = ["--target", server.url, "--only", "well-known/apple", "--profile", "/dev/stdin"];
    const command = ["deno", "run", "-A", CLI, "conform", ...args].map(shellQuote).join(" ");
    const script = `deno() { '${Deno.execPath()}' "$@"; }
      echo '{"version": 1, "extends": "passproof"}' | ${command}`;
    const { code, output } = await launch("sh", ["-c", script]).done.finally(() => server.close());
    assert.equal(code, 2);
    assert.match(output, /Every selected check was skipped[^]*names no iosApps/);
  });

  it("refuses an unwritable path before it sends anything", async () => {
    const { code, output } = await direct("conform", "--html", `${file("plain", "")}/r.html`).done;
    assert.equal(code, 2);
    assert.match(output, /^error: Cannot write/);
  });

  it("writes reports with no secret when the target cannot be reached", async () => {
    const server = await startReferenceRp({});
    await server.close();
    const target = server.url.replace("//", "//me:hunter2@");
    const files = [
      "--json",
      "u.json",
      "--junit",
      "u.xml",
      "--sarif",
      "u.sarif",
      "--html",
      "u.html",
    ];
    const { code, output } = await direct("conform", "--target", target, ...files).done;
    assert.equal(code, 2);
    assert.ok(json("u.json").checks.every(({ status }: { status: string }) => status === "error"));
    const texts = files.filter((_, i) => i % 2).map((name) => readFileSync(file(name), "utf8"));
    for (const text of [output, ...texts]) assert.doesNotMatch(text, /hunter2/);
  });

  it("writes its report when it is interrupted, even with nobody reading", async () => {
    const { child, done } = direct("conform", "--json", "i.json", "--expiry", "1h");
    await once(child.stdout, "data");
    child.stdout.destroy();
    assert.equal(existsSync(file("i.json")), false);
    process.kill(child.pid!, "SIGTERM");
    assert.equal((await done).code, 2);
    assert.match(json("i.json").error, /interrupted/);
  });
});
