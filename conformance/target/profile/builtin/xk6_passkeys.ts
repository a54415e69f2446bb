import type { Profile } from "../schema.ts";

/** The example backend of corbado/xk6-passkeys, and servers that copy its four routes. */
export const XK6_PASSKEYS: Profile = {
  version: 1,
  name: "xk6-passkeys",
  description: "the four routes of the xk6-passkeys example backend",
  register: {
    start: "GET /register/start/{{user.name}}",
    finish: "POST /register/finish/{{user.name}}",
  },
  login: {
    start: "GET /login/start/{{user.name}}",
    finish: "POST /login/finish/{{user.name}}",
  },
  detect: {
    request: "GET /login/start/{{user.name}}",
    accepted: [
      {
        status: [400, 404],
        "body.error": { matches: "(?i)user not found|unknown user|no such user" },
      },
      { "body.publicKey.challenge": { exists: true } },
    ],
  },
};
