// A toy passkey server, for trying the handler example of docs/profiles.md. It needs
// @simplewebauthn/server. Do not build on it: it has no sessions, and lets anyone add a passkey to
// any account.

import * as webauthn from "@simplewebauthn/server";

const rpID = "localhost";
const challenges = new Set<string>();
const accounts = new Map<string, webauthn.WebAuthnCredential[]>();

const expected = {
  expectedOrigin: "http://localhost:8080",
  expectedRPID: rpID,
  expectedChallenge: (challenge: string) => challenges.delete(challenge),
  requireUserVerification: false,
};

async function answer(request: Request): Promise<unknown> {
  const [, ceremony, step, userName] = new URL(request.url).pathname.split("/");
  const passkeys = accounts.get(userName) ?? [];

  if (step === "start") {
    const allowCredentials = passkeys.map(({ id }) => ({ id }));
    const publicKey = ceremony === "register"
      ? await webauthn.generateRegistrationOptions({ rpName: "Toy", rpID, userName })
      : await webauthn.generateAuthenticationOptions({ rpID, allowCredentials });
    challenges.add(publicKey.challenge);
    return { publicKey };
  }

  const response = await request.json();
  if (ceremony === "register") {
    const result = await webauthn.verifyRegistrationResponse({ ...expected, response });
    if (result.verified) accounts.set(userName, [...passkeys, result.registrationInfo.credential]);
    return { verified: result.verified };
  }
  const credential = passkeys.find(({ id }) => id === response.id);
  if (!credential) return { verified: false };
  const result = await webauthn.verifyAuthenticationResponse({ ...expected, response, credential });
  if (result.verified) credential.counter = result.authenticationInfo.newCounter;
  return { verified: result.verified };
}

export const app = {
  fetch: (request: Request): Promise<Response> =>
    answer(request).then(
      (body) => Response.json(body),
      (error) => Response.json({ error: error.message }, { status: 400 }),
    ),
};
