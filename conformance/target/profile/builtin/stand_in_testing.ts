// Stand-ins that speak other servers' dialects, with WebAuthn left to SimpleWebAuthn.

import * as webauthn from "@simplewebauthn/server";
import type { Handler } from "../../target.ts";

/** The ceremonies of a relying party at `localhost`. `slot` is whatever keeps a challenge. */
export class Ceremonies {
  readonly #challenges = new Map<string, string>();
  /** Each user's passkeys. */
  readonly passkeys = new Map<string, webauthn.WebAuthnCredential[]>();

  /** Starts a registration. */
  async creation(slot: string, userName: string): Promise<object> {
    if (!this.passkeys.has(userName)) this.passkeys.set(userName, []);
    const options = await webauthn.generateRegistrationOptions({
      rpName: "x",
      rpID: "localhost",
      userName,
      userID: new TextEncoder().encode(userName).slice(-64),
      supportedAlgorithmIDs: [-7],
    });
    this.#challenges.set(slot, options.challenge);
    return options;
  }

  /** Starts a login. */
  async request(slot: string, user?: string): Promise<object> {
    const allowCredentials = this.passkeys.get(user!)?.map(({ id }) => ({ id }));
    const options = await webauthn.generateAuthenticationOptions({
      rpID: "localhost",
      allowCredentials,
    });
    this.#challenges.set(slot, options.challenge);
    return options;
  }

  /** Finishes a registration. Throws if it is not valid. */
  async register(slot: string, user: string, response: unknown, origin: string): Promise<boolean> {
    const { verified, registrationInfo } = await webauthn.verifyRegistrationResponse({
      ...this.#expected(slot, origin),
      response: response as webauthn.RegistrationResponseJSON,
    });
    if (verified) this.passkeys.get(user)!.push(registrationInfo.credential);
    return verified;
  }

  /** Finishes a login. Returns false for a bad signature, and throws for anything else. */
  async login(
    slot: string,
    user: string | undefined,
    sent: unknown,
    origin: string,
  ): Promise<boolean> {
    const response = sent as webauthn.AuthenticationResponseJSON;
    const own = user ? this.passkeys.get(user)! : [...this.passkeys.values()].flat();
    const credential = own.find(({ id }) => id === response.id)!;
    return (await webauthn.verifyAuthenticationResponse({
      ...this.#expected(slot, origin),
      response,
      credential,
    })).verified;
  }

  #expected(slot: string, expectedOrigin: string) {
    const expectedChallenge = this.#challenges.get(slot) ?? "none is pending";
    this.#challenges.delete(slot);
    return {
      expectedChallenge,
      expectedOrigin,
      expectedRPID: "localhost",
      requireUserVerification: false,
    };
  }
}

/** A request, taken apart. */
export interface Call {
  /** The last part of the path, if the route ends in `*`. */
  name: string;
  /** The JSON body. */
  body:
    & Record<string, string>
    & Record<`${string}${"Parameters" | "Responses"}`, Record<string, string>>;
  /** The session cookie. */
  slot: string;
  /** The server's own origin. */
  origin: string;
  /** The request's headers. */
  headers: Headers;
}

/** Routes requests. A route gives a response or JSON, and `refuse` answers for one that throws. */
export function router(
  routes: Record<string, (call: Call) => unknown>,
  refuse: (message: string) => Response,
): Handler {
  return async (request) => {
    const { pathname, origin } = new URL(request.url);
    const line = `${request.method} ${pathname}`;
    const route = routes[line] ?? routes[line.replace(/[^/]+$/, "*")];
    if (!route) return new Response("404 page not found", { status: 404 });
    const { headers } = request;
    const slot = headers.get("cookie")?.slice("sid=".length) ?? crypto.randomUUID();
    let response: Response;
    try {
      const name = decodeURIComponent(pathname.split("/").at(-1)!);
      const body = JSON.parse(await request.text() || "{}");
      const result = await route({ name, body, slot, origin, headers });
      response = result instanceof Response ? result : Response.json(result);
    } catch (error) {
      response = refuse((error as Error).message);
    }
    response.headers.set("set-cookie", `sid=${slot}; Path=/; HttpOnly`);
    return response;
  };
}

/** Throws unless `value` is truthy. */
export function must<T>(value: T, message = "Verification failed"): NonNullable<T> {
  if (!value) throw new Error(message);
  return value;
}

const errorJson = (status: number) => (error: string) => Response.json({ error }, { status });

/** Makers of stand-ins, by the name of the profile that they are for. */
export const STAND_INS: Record<string, (rp: Ceremonies) => Handler> = {
  "xk6-passkeys": (rp) =>
    router({
      "GET /register/start/*": async ({ name }) =>
        rp.passkeys.has(name)
          ? errorJson(400)("user already exists")
          : { publicKey: await rp.creation(name, name) },
      "POST /register/finish/*": async ({ name, body, origin }) =>
        must(await rp.register(name, name, body, origin)) && { status: "Registration Success" },
      "GET /login/start/*": async ({ name }) =>
        rp.passkeys.has(name)
          ? { publicKey: await rp.request(name, name) }
          : errorJson(404)("user not found"),
      "POST /login/finish/*": async ({ name, body, origin }) =>
        must(await rp.login(name, name, body, origin)) && { status: "Login Success" },
    }, errorJson(500)),

  simplewebauthn: (rp) =>
    router({
      "GET /generate-registration-options": ({ slot }) => rp.creation(slot, "user"),
      "POST /verify-registration": async ({ slot, body, origin }) => ({
        verified: await rp.register(slot, "user", body, origin),
      }),
      "GET /generate-authentication-options": ({ slot }) => rp.request(slot, "user"),
      "POST /verify-authentication": async ({ slot, body, origin }) => ({
        verified: await rp.login(slot, "user", body, origin),
      }),
    }, errorJson(400)),

  "fido-server": (rp) => {
    let current = "";
    const answer = (ok: boolean, rest = {}) => ({
      ...rest,
      status: ok ? "ok" : "",
      errorMessage: "",
    });
    return router({
      "POST /fido/attestation/options": async ({ slot, body }) =>
        answer(true, await rp.creation(slot, current = must(body.displayName && body.username))),
      "POST /fido/attestation/result": async ({ slot, body, origin }) =>
        answer(
          await rp.register(slot, current, must(body.getClientExtensionResults) && body, origin),
        ),
      "POST /fido/assertion/options": async ({ slot, body }) =>
        answer(true, await rp.request(slot, current = body.username)),
      "POST /fido/assertion/result": async ({ slot, body, origin }) =>
        answer(await rp.login(slot, current, body, origin)),
    }, (errorMessage) => Response.json({ status: "failed", errorMessage }, { status: 400 }));
  },

  "python-fido2": (rp) =>
    router(
      {
        "POST /api/register/begin": async ({ slot }) => ({
          publicKey: await rp.creation(slot, "a_user"),
        }),
        "POST /api/register/complete": async ({ slot, body, origin }) =>
          must(await rp.register(slot, "a_user", body, origin)) && { status: "OK" },
        "POST /api/authenticate/begin": async ({ slot }) => ({
          publicKey: await rp.request(slot, "a_user"),
        }),
        "POST /api/authenticate/complete": async ({ slot, body, origin }) =>
          must(await rp.login(slot, "a_user", body, origin)) && { status: "OK" },
      },
      () =>
        new Response("<!doctype html><title>500 Internal Server Error</title>", { status: 500 }),
    ),

  "webauthn-rs": (rp) => {
    const users = new Map<string, string>();
    const done = (ok: boolean) => new Response(null, { status: ok ? 200 : 400 });
    return router({
      "POST /register_start/*": async ({ slot, name }) =>
        users.set(slot, name) && { publicKey: await rp.creation(slot, name) },
      "POST /register_finish": async ({ slot, body, origin }) =>
        done(await rp.register(slot, users.get(slot)!, body, origin)),
      "POST /login_start/*": async ({ slot, name }) =>
        rp.passkeys.has(name)
          ? users.set(slot, name) && { publicKey: await rp.request(slot, name) }
          : new Response("User Not Found", { status: 500 }),
      "POST /login_finish": async ({ slot, body, origin }) =>
        done(await rp.login(slot, users.get(slot), body, origin)),
    }, () => done(false));
  },

  "webauthn-io": (rp) => {
    const sessions = new Set<string>();
    return router({
      "GET /": ({ slot }) =>
        sessions.add(slot) && new Response("<!doctype html><title>Demo</title>"),
      "POST /registration/options": ({ body }) => {
        for (
          const field of [
            "user_verification",
            "attestation",
            "attachment",
            "discoverable_credential",
          ]
        ) must(body[field]);
        return rp.creation(body.username, body.username);
      },
      "POST /registration/verification": async ({ body: { username, response }, origin }) => ({
        verified: must(await rp.register(username, username, response, origin)),
      }),
      "POST /authentication/options": ({ slot, body }) =>
        must(sessions.has(slot) && body.user_verification) && rp.request(slot, body.username),
      "POST /authentication/verification": async ({ slot, body, origin }) => ({
        verified: must(await rp.login(slot, body.username, body.response, origin)),
      }),
    }, errorJson(400));
  },
};
