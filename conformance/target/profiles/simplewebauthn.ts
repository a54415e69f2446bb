import type { Profile } from "../profile_schema.ts";

// A bad signature gets 200 and `verified: false`.
const accepted = { "body.verified": true };

/** The example server of SimpleWebAuthn. */
export const SIMPLEWEBAUTHN: Profile = {
  version: 1,
  name: "simplewebauthn",
  description: "the SimpleWebAuthn example server",
  register: {
    start: "GET /generate-registration-options",
    finish: { request: "POST /verify-registration", accepted },
  },
  login: {
    start: "GET /generate-authentication-options",
    finish: { request: "POST /verify-authentication", accepted },
  },
  traits: { accounts: "fixed" },
  detect: {
    request: "GET /generate-authentication-options",
    accepted: { "body.challenge": { exists: true } },
  },
};
