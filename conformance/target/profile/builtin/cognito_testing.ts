// Stand-ins for two hosted services: a Cognito user pool, and Corbado Connect in front of one.

import { toBase64url, utf8 } from "../../../../authenticator/bytes.ts";
import type { Handler } from "../../target.ts";
import { type Call, Ceremonies, must, router } from "./stand_in_testing.ts";

/** The only app client. */
export const CLIENT_ID = "client-1234567890";

/** Tokens shaped like JWTs, each known to its issuer by value. */
class Tokens extends Map<string, string> {
  issue(user: string): string {
    const parts = [{ alg: "RS256" }, { email: user, webauthnId: user }, crypto.randomUUID()];
    const token = parts.map((part) => toBase64url(utf8(JSON.stringify(part)))).join(".");
    this.set(token, user);
    return token;
  }

  owner(token: string): string {
    return must(this.get(token), "Invalid token");
  }

  spend(token: string): string {
    const user = this.owner(token);
    this.delete(token);
    return user;
  }
}

/** A user pool that confirms new users by itself, and what stands in front of it. */
export class UserPool {
  readonly #rp = new Ceremonies();
  readonly #passwords = new Map<string, string>();
  readonly #tokens = new Tokens();
  readonly #sessions = new Tokens();
  readonly #signedLogins = new Tokens();

  /** Cognito's API. */
  cognito(): Handler {
    const rp = this.#rp;
    const signedIn = (user: string) => ({
      AuthenticationResult: {
        AccessToken: this.#tokens.issue(user),
        IdToken: this.#tokens.issue(user),
      },
    });
    const userOf = ({ body }: Call) => this.#tokens.owner(body.AccessToken);
    const operations: Record<string, (call: Call) => unknown> = {
      SignUp: ({ body }) => {
        must(
          body.ClientId === CLIENT_ID && !this.#passwords.has(body.Username),
          "User already exists",
        );
        this.#passwords.set(body.Username, must(body.Password));
        return { UserConfirmed: true, UserSub: crypto.randomUUID() };
      },
      InitiateAuth: async ({ body }) => {
        const { USERNAME, PASSWORD, PREFERRED_CHALLENGE } = body.AuthParameters;
        must(body.ClientId === CLIENT_ID && this.#passwords.has(USERNAME), "User does not exist");
        if (PASSWORD) return must(this.#passwords.get(USERNAME) === PASSWORD) && signedIn(USERNAME);
        const Session = this.#sessions.issue(USERNAME);
        if (body.AuthFlow === "CUSTOM_AUTH") return { ChallengeName: "CUSTOM_CHALLENGE", Session };
        if (PREFERRED_CHALLENGE !== "WEB_AUTHN" || !rp.passkeys.get(USERNAME)?.length) {
          return { ChallengeName: "SELECT_CHALLENGE", Session, AvailableChallenges: ["PASSWORD"] };
        }
        const CREDENTIAL_REQUEST_OPTIONS = JSON.stringify(await rp.request(Session, USERNAME));
        return {
          ChallengeName: "WEB_AUTHN",
          Session,
          ChallengeParameters: { CREDENTIAL_REQUEST_OPTIONS },
        };
      },
      RespondToAuthChallenge: async ({ body, origin }) => {
        const user = this.#sessions.spend(body.Session);
        const { CREDENTIAL, ANSWER } = body.ChallengeResponses;
        const proven = body.ChallengeName === "WEB_AUTHN"
          ? await rp.login(body.Session, user, JSON.parse(CREDENTIAL), origin)
          : this.#signedLogins.spend(ANSWER) === user;
        return proven
          ? signedIn(user)
          : { ChallengeName: body.ChallengeName, Session: this.#sessions.issue(user) };
      },
      StartWebAuthnRegistration: async (call) => ({
        CredentialCreationOptions: await rp.creation(userOf(call), userOf(call)),
      }),
      CompleteWebAuthnRegistration: async (call) =>
        must(await rp.register(userOf(call), userOf(call), call.body.Credential, call.origin)) &&
        new Response(),
      GetUser: (call) => ({ Username: userOf(call), UserAttributes: [] }),
      ListWebAuthnCredentials: (call) => ({
        Credentials: (rp.passkeys.get(userOf(call)) ?? []).map(({ id }) => ({ CredentialId: id })),
      }),
      DeleteWebAuthnCredential: (call) => {
        const kept = rp.passkeys.get(userOf(call))!.filter(({ id }) =>
          id !== call.body.CredentialId
        );
        return rp.passkeys.set(userOf(call), kept) && new Response();
      },
    };
    return router({
      "POST /": (call) => {
        must(call.headers.get("content-type") === "application/x-amz-json-1.1");
        return operations
          [call.headers.get("x-amz-target")!.replace("AWSCognitoIdentityProviderService.", "")](
            call,
          );
      },
    }, (message) => Response.json({ __type: "NotAuthorizedException", message }, { status: 400 }));
  }

  /** Corbado's frontend API, and at `/append-token` the app's backend. */
  corbado(): Handler {
    const rp = new Ceremonies();
    const appendTokens = new Tokens();
    const processes = new Map<string, string>();
    const begin = () => {
      const id = crypto.randomUUID();
      return processes.set(id, "") && id;
    };
    const step = (work: (call: Call, id: string, user: string) => unknown) => (call: Call) => {
      const id = call.headers.get("x-corbado-process-id")!;
      return must(processes.has(id), "No such process") && work(call, id, processes.get(id)!);
    };
    return router(
      {
        "POST /append-token": ({ body }) => ({
          token: appendTokens.issue(this.#tokens.owner(body.idToken)),
        }),
        "POST /v2/connect/append/init": () => ({ processID: begin(), appendAllowed: true }),
        "POST /v2/connect/append/start": step(async ({ body }, id) => {
          const user = appendTokens.spend(body.appendTokenValue);
          processes.set(id, user);
          return { attestationOptions: JSON.stringify({ publicKey: await rp.creation(id, user) }) };
        }),
        "POST /v2/connect/append/finish": step(async ({ body, origin }, id, user) =>
          must(await rp.register(id, user, JSON.parse(body.attestationResponse), origin)) &&
          { passkeyOperation: {} }
        ),
        "POST /v2/connect/login/init": () => ({ token: begin(), loginAllowed: true }),
        "POST /v2/connect/login/start": step(async ({ body }, id) => {
          processes.set(id, body.identifier);
          return {
            assertionOptions: JSON.stringify({ publicKey: await rp.request(id, body.identifier) }),
          };
        }),
        "POST /v2/connect/login/finish": step(async ({ body, origin }, id, user) =>
          must(await rp.login(id, user, JSON.parse(body.assertionResponse), origin)) &&
          { signedPasskeyData: this.#signedLogins.issue(user) }
        ),
      },
      (details) => Response.json({ error: { type: "validation_error", details } }, { status: 400 }),
    );
  }
}
