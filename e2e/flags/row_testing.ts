// Runs one invocation of a command in an empty folder, against a server of its own.

import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { privateCa } from "../../conformance/target/private_ca_testing.ts";
import { serve } from "../../conformance/target/target_testing.ts";
import { createReferenceRp, type ReferenceRpOptions } from "../../fixtures/rp/mod.ts";
import { shellQuote } from "../../support/invocation.ts";
import { freePort, Shell, which } from "../install_testing.ts";

/** An invocation, and what it must do. */
export interface Row {
  /** What the flags do, as the title of the test. */
  does: string;
  /**
   * The arguments, for a shell. `$URL` is the server, `$PORT` a free port and `$BROWSER` a Chromium.
   * The folder has `ca.pem`, and `steps.mjs` for the server's page.
   */
  line: string;
  /** The exit code. Default: 0. */
  code?: number;
  files?: Record<string, string | object>;
  env?: Record<string, string>;
  /** Whether the command gets a terminal, at which nobody types. */
  terminal?: boolean;
  /** The settings of the reference RP at `$URL`. */
  server?: ReferenceRpOptions;
  /** `https` uses the authority in `ca.pem`. With `proxy`, only `HTTPS_PROXY` knows the host, too. */
  reach?: "https" | "proxy";
  /** Accounts that exist already, with {@linkcode PASSWORD}. */
  accounts?: string[];
  /** Runs before the server answers a request. */
  onRequest?(run: Run, request: Request): unknown;
  /** For a command that does not end: what it prints when it is ready to be checked. */
  ready?: RegExp;
  /** Asserts the effect of each flag. */
  check(run: Run): unknown;
}

/** What an invocation did. */
export interface Run {
  /** All that it printed. */
  text: string;
  ended: PromiseWithResolvers<void>;
  port: number;
  /** What reached the server. */
  requests: { path: string; headers: Headers }[];
  mostInFlight: number;
  /** How many connections went through the proxy. */
  tunnels: number;
  /** Whatever `onRequest` keeps for `check`. */
  kept?: unknown;
  read(path: string): string;
  json(path: string): ReturnType<typeof JSON.parse>;
}

export const PASSWORD = "not-a-secret";
// Only the required steps, as each optional one makes a run slower.
const SCRIPT = new URL("../scripts/reference.mjs", import.meta.url);
const STEPS = `export { login, register, whoAmI } from "${SCRIPT}";`;
// Requests to localhost never go through a proxy.
const PROXIED_HOST = "staging.test";

/** Runs a row with `passproof`, the words that start the program, in a new folder of `parent`. */
export async function runRow(row: Row, parent: Shell, passproof: string): Promise<void> {
  const folder = new Shell(join(parent.cwd, `row-${crypto.randomUUID()}`), parent.env);
  for (const [name, content] of Object.entries(row.files ?? {})) folder.write(name, content);
  folder.write("steps.mjs", STEPS);
  const run: Run = {
    text: "",
    ended: Promise.withResolvers(),
    port: await freePort(),
    requests: [],
    mostInFlight: 0,
    tunnels: 0,
    read: (path) => folder.read(path),
    json: (path) => JSON.parse(folder.read(path)),
  };
  await using server = await startServer(row, run, folder);
  using proxy = row.reach === "proxy" ? await startProxy(server.port, run) : undefined;
  const shell = folder.with({
    URL: server.url,
    PORT: `${run.port}`,
    ...row.line.includes("$BROWSER") && { BROWSER: which("chromium") },
    ...proxy && { HTTPS_PROXY: proxy.url, https_proxy: "", NO_PROXY: "", no_proxy: "" },
    ...row.terminal && { CI: "0", SHELL: "/bin/bash" },
    ...row.env,
  });
  const command = `${passproof} ${row.line.replace(/\s+/g, " ")}`;
  const script = row.terminal ? `${which("script")} -qec ${shellQuote(command)} typed` : command;
  using job = row.ready && shell.start(script);
  run.text = await (job?.printed(row.ready) ?? shell.run(script, row.code)).finally(
    run.ended.resolve,
  );
  assert.doesNotMatch(run.text, /NotCapable|Requires \w+ access|a fault of its own/);
  try {
    await row.check(run);
  } catch (cause) {
    throw new Error(`${command}\nprinted:\n${run.text.slice(-3000)}`, { cause });
  }
}

async function startServer(row: Row, run: Run, folder: Shell) {
  const host = row.reach === "proxy" ? PROXIED_HOST : "localhost";
  const { ca, cert, key } = privateCa(host);
  folder.write("ca.pem", ca);
  let inFlight = 0;
  const server = serve(async (request) => {
    run.requests.push({
      path: new URL(request.url).pathname,
      headers: new Headers(request.headers),
    });
    run.mostInFlight = Math.max(run.mostInFlight, ++inFlight);
    await row.onRequest?.(run, request);
    return await rp(request).finally(() => inFlight--);
    // A browser trusts --ca only if the server sends that certificate.
  }, row.reach ? { cert: cert + ca, key } : {});
  const url = server.url.replace("localhost", host);
  const rp = createReferenceRp({ origin: url, ...row.server });
  for (const name of row.accounts ?? []) {
    const body = JSON.stringify({ name, password: PASSWORD });
    assert.ok((await rp(new Request(`${url}/account/sign-up`, { method: "POST", body }))).ok);
  }
  return { ...server, url };
}

/** Starts a proxy that leads to the row's server and nowhere else. */
async function startProxy(port: number, run: Run) {
  const proxy = createServer((client) => {
    client.on("error", () => {}).once("data", (head) => {
      if (!`${head}`.startsWith(`CONNECT ${PROXIED_HOST}:${port} `)) {
        return client.end("HTTP/1.1 403 Forbidden\r\n\r\n");
      }
      run.tunnels++;
      const server = connect(port, "127.0.0.1").on("error", () => client.destroy());
      client.on("close", () => server.destroy()).write("HTTP/1.1 200 OK\r\n\r\n");
      client.pipe(server).pipe(client);
    });
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${proxy.address().port}`, [Symbol.dispose]: () => proxy.close() };
}

/** Holds a reply back until the command has ended. */
export function neverAnswer({ ended }: Run): Promise<void> {
  return ended.promise;
}

/** Holds a reply back for a moment, so that requests which are sent together overlap. */
export function answerSlowly(): Promise<unknown> {
  return new Promise((resolve) => setTimeout(resolve, 5));
}

/** Checks that the server got requests, and that each had `X-Gate: open`. */
export function assertGateHeader({ requests }: Run): void {
  assert.deepEqual([...new Set(requests.map(({ headers }) => headers.get("x-gate")))], ["open"]);
}

/** Returns the name of each account that began a login, once. */
export function namesLoggedIn({ requests }: Run): string[] {
  const names = requests.flatMap(({ path }) => /^\/login\/start\/(.+)/.exec(path)?.[1] ?? []);
  return [...new Set(names.map(decodeURIComponent))].sort();
}
