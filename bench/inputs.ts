// Inputs for every benchmark. They change on each call, so that no cache can improve a result.

import { toBase64url } from "../authenticator/bytes.ts";
import { randomBytes } from "../authenticator/crypto/seed.ts";
import {
  type AuthenticationResponseJSON,
  Authenticator,
  type AuthenticatorOptions,
  type PublicKeyCredentialCreationOptionsJSON,
  type PublicKeyCredentialRequestOptionsJSON,
  type RegistrationResponseJSON,
} from "../mod.ts";

/** The relying party of every ceremony. */
export const RP_ID = "example.com";
/** The second argument of every `create()` and `get()`. */
export const CALL = { origin: "https://login.example.com" };

/** Returns a function that returns each of `items` in order, and then starts again. */
export function cycle<T>(items: readonly T[]): () => T {
  let next = 0;
  return () => items[next++ % items.length];
}

function varying<T>(make: () => T): () => T {
  return cycle(Array.from({ length: 4096 }, make));
}

/** 32 random bytes. */
export const secret: () => Uint8Array = varying(() => randomBytes(32));
/** As many bytes as an assertion signs. */
export const message: () => Uint8Array = varying(() => randomBytes(69));
const challenge = varying(() => toBase64url(randomBytes(32)));

/** Options for a passkey of the given user. */
export function creationOptions(user: number, alg = -7): PublicKeyCredentialCreationOptionsJSON {
  const name = `user${100_000_000 + user}`;
  return {
    rp: { id: RP_ID, name: "Example" },
    // Sixteen letters and digits are valid base64url.
    user: { id: `${name}key`, name, displayName: name },
    challenge: challenge(),
    pubKeyCredParams: [{ type: "public-key", alg }],
    authenticatorSelection: { residentKey: "required", userVerification: "preferred" },
    attestation: "direct",
  };
}

/** Options for a login with the given credential. */
export function requestOptions(id: string): PublicKeyCredentialRequestOptionsJSON {
  return {
    challenge: challenge(),
    rpId: RP_ID,
    allowCredentials: [{ type: "public-key", id }],
    userVerification: "preferred",
  };
}

/** Returns an operation that registers a new user. Each 1,000 users get a new device. */
export function registering(
  attestation?: AuthenticatorOptions["attestation"],
  algorithms?: AuthenticatorOptions["algorithms"],
): () => RegistrationResponseJSON {
  let device: Authenticator;
  let user = 0;
  return () => {
    if (user % 1000 === 0) device = new Authenticator({ seed: "bench", attestation, algorithms });
    const options = creationOptions(user++, algorithms?.[0].id);
    if (!attestation) options.attestation = "none";
    return device.create(options, CALL);
  };
}

/** Returns an operation that logs in. One device holds `users` passkeys, and `active` are used. */
export function loggingIn(
  users: number,
  { active = users, algorithms }: { active?: number } & Pick<AuthenticatorOptions, "algorithms"> =
    {},
): () => AuthenticationResponseJSON {
  const device = new Authenticator({ seed: "bench", algorithms });
  const ids = Array.from(
    { length: users },
    (_, user) =>
      device.create({ ...creationOptions(user, algorithms?.[0].id), attestation: "none" }, CALL).id,
  );
  // Step by a large prime, so that successive logins use credentials far apart in memory.
  const id = cycle(Array.from({ length: active }, (_, i) => ids[i * 7919 % users]));
  return () => device.get(requestOptions(id()), CALL);
}
