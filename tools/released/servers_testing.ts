// The servers that the samples were written against.

import { Buffer } from "node:buffer";
import { verifyAuthenticationResponse } from "@simplewebauthn/server";
import type { Handler } from "passproof/conformance";
import { serve as serveOnLoopback } from "../../conformance/target/target_testing.ts";

/** A passkey as a server stores it. Bytes are base64url. */
export interface StoredPasskey {
  name: string;
  userHandle: string;
  id: string;
  publicKey: string;
  counter: number;
}

/** Serves a handler that must know its own URL. */
export function serve(handlerAt: (url: string) => Handler): AsyncDisposable & { url: string } {
  const server = serveOnLoopback((request) => handler(request));
  const handler = handlerAt(server.url);
  return server;
}

/**
 * Puts the reference RP's routes under `/api`, behind a CSRF token, a sign-up form and an envelope,
 * so that a profile works only if all of it is read.
 */
export function createApp(rp: Handler): Handler {
  const csrf = crypto.randomUUID();
  const teams = new Map<string, string | null>();
  const refuse = (error: string) => Response.json({ error }, { status: 400 });
  return async (request) => {
    const { origin, pathname } = new URL(request.url);
    if (pathname === "/") {
      const headers = { "content-type": "text/html" };
      return new Response(`<meta name="csrf-token" content="${csrf}">`, { headers });
    }
    if (!pathname.startsWith("/api/")) return new Response(null, { status: 404 });
    if (request.method !== "GET" && request.headers.get("x-csrf-token") !== csrf) {
      return refuse("No CSRF token");
    }
    const path = pathname.slice("/api".length);
    if (path === "/signup") {
      const form = new URLSearchParams(await request.text());
      teams.set(form.get("email")!, form.get("team"));
      return Response.json({ created: true }, { status: 201 });
    }
    const [, ceremony, step, name = ""] = path.split("/").map(decodeURIComponent);
    if (ceremony === "register" && teams.get(name) !== "blue") return refuse("Not signed up");
    let body: string | undefined;
    if (step === "finish") {
      const { team, credential } = await request.json();
      if (name && team !== "blue") return refuse("No such team");
      body = JSON.stringify(credential);
    }
    return rp(
      new Request(origin + path, { method: request.method, headers: request.headers, body }),
    );
  };
}

/** Has the reference RP's two routes for a named login, and knows only the given passkeys. */
export function createLoginServer(origin: string, passkeys: StoredPasskey[]): Handler {
  const challenges = new Map<StoredPasskey, string>();
  return async (request) => {
    const [, , step, name] = new URL(request.url).pathname.split("/").map(decodeURIComponent);
    const passkey = passkeys.find((stored) => stored.name === name);
    if (!passkey) return Response.json({ error: "No such user" }, { status: 404 });
    if (step === "start") {
      const challenge = Buffer.from(crypto.randomUUID()).toString("base64url");
      challenges.set(passkey, challenge);
      const allowCredentials = [{ type: "public-key", id: passkey.id }];
      return Response.json({ publicKey: { challenge, rpId: "localhost", allowCredentials } });
    }
    const response = await request.json();
    const result = await verifyAuthenticationResponse({
      response,
      expectedChallenge: challenges.get(passkey)!,
      expectedOrigin: origin,
      expectedRPID: "localhost",
      credential: { ...passkey, publicKey: Buffer.from(passkey.publicKey, "base64url") },
    }).catch(() => undefined);
    if (!result?.verified || response.response.userHandle !== passkey.userHandle) {
      return Response.json({ error: "Not verified" }, { status: 400 });
    }
    passkey.counter = result.authenticationInfo.newCounter;
    return Response.json({ username: name });
  };
}
