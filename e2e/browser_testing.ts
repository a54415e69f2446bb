// Debian's Chromium, and the loopback servers that its pages come from.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { after, before } from "node:test";
import { type Browser, chromium, type Page } from "playwright-core";

/** Starts Chromium for the enclosing `describe`. Returns a function that opens a fresh page. */
export function useChromium(): (url: string) => Promise<Page> {
  let browser: Browser;
  before(async () => {
    // Chromium fetches a foreign RP ID's well-known file; no such request may leave it.
    const rules = "MAP *:443 ~NOTFOUND";
    const args = [`--host-resolver-rules=${rules}`, "--no-proxy-server"];
    browser = await chromium.launch({ executablePath: findChromium(), args });
  });
  after(() => browser.close());
  return async (url) => {
    const page = await (await browser.newContext()).newPage();
    await page.goto(url);
    return page;
  };
}

/** Serves an empty page at every path of every `*.localhost` name, for the enclosing `describe`. */
export function useBlankSite(): (host?: string) => string {
  let server: Deno.HttpServer<Deno.NetAddr>;
  before(() => {
    server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      () => new Response("<!doctype html><body>", { headers: { "content-type": "text/html" } }),
    );
  });
  after(() => server.shutdown());
  return (host = "localhost") => `http://${host}:${server.addr.port}`;
}

/** Gives a page Chromium's own virtual authenticator. */
export async function addVirtualAuthenticator(page: Page, options: object = {}): Promise<{
  add(credential: object): Promise<unknown>;
  credentials(): Promise<object[]>;
  clear(): Promise<unknown>;
}> {
  const session = await page.context().newCDPSession(page);
  await session.send("WebAuthn.enable");
  const { authenticatorId } = await session.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      ctap2Version: "ctap2_1",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
      hasLargeBlob: true,
      hasMinPinLength: true,
      hasPrf: true,
      ...options,
    },
  });
  return {
    add: (credential) =>
      session.send("WebAuthn.addCredential", { authenticatorId, credential: credential as never }),
    clear: () => session.send("WebAuthn.clearCredentials", { authenticatorId }),
    credentials: async () =>
      (await session.send("WebAuthn.getCredentials", { authenticatorId })).credentials,
  };
}

/** Bundles a module into one script with `deno bundle`. */
export async function bundle(entry: string, format: "esm" | "iife"): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["bundle", "--quiet", "--platform=browser", `--format=${format}`, entry],
    cwd: new URL("..", import.meta.url),
  }).output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout);
}

function findChromium(): string {
  const found = (process.env.PATH ?? "").split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
    .find((path) => existsSync(path));
  if (!found) throw new Error("These tests need chromium on the PATH");
  return found;
}
