import type { Profile } from "../schema.ts";

/** The example server of SimpleWebAuthn. A bad signature gets 200 and `verified: false`. */
export const SIMPLEWEBAUTHN: Profile = {
  version: 1,
  name: "simplewebauthn",
  description: "the SimpleWebAuthn example server",
  register: {
    start: "GET /generate-registration-options",
    finish: "POST /verify-registration",
  },
  login: {
    start: "GET /generate-authentication-options",
    finish: "POST /verify-authentication",
  },
  traits: { accounts: "fixed" },
  detect: {
    request: "GET /generate-authentication-options",
    accepted: { "body.challenge": { exists: true } },
  },
};
