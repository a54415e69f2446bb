// Verification by @simplewebauthn/server.

import {
  type AuthenticationResponseJSON,
  type RegistrationResponseJSON,
  verifyAuthenticationResponse,
  verifyRegistrationResponse,
  type WebAuthnCredential,
} from "@simplewebauthn/server";
import { CALL, RP_ID } from "./inputs.ts";

const EXPECTED = {
  expectedOrigin: CALL.origin,
  expectedRPID: RP_ID,
  requireUserVerification: false,
};

/** Returns the credential of a registration. Throws if it is not valid. */
export async function verifyRegistration(
  json: unknown,
  expectedChallenge: string,
): Promise<WebAuthnCredential> {
  const response = json as RegistrationResponseJSON;
  const { registrationInfo } = await verifyRegistrationResponse({
    ...EXPECTED,
    response,
    expectedChallenge,
  });
  if (!registrationInfo) throw new Error("The registration does not verify");
  return registrationInfo.credential;
}

/** Throws if an assertion is not valid. */
export async function verifyAssertion(
  json: unknown,
  expectedChallenge: string,
  credential: WebAuthnCredential,
): Promise<void> {
  const response = json as AuthenticationResponseJSON;
  const { verified } = await verifyAuthenticationResponse({
    ...EXPECTED,
    response,
    expectedChallenge,
    credential,
  });
  if (!verified) throw new Error("The assertion does not verify");
}
