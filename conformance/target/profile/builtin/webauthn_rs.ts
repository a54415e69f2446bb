import type { Profile } from "../schema.ts";

/** The axum tutorial of webauthn-rs. Only the status tells success from a refusal. */
export const WEBAUTHN_RS: Profile = {
  version: 1,
  name: "webauthn-rs",
  description: "the webauthn-rs tutorial server",
  register: {
    start: "POST /register_start/{{user.name}}",
    finish: "POST /register_finish",
  },
  login: {
    start: "POST /login_start/{{user.name}}",
    finish: "POST /login_finish",
  },
  detect: {
    request: "POST /login_start/{{user.name}}",
    accepted: { status: [400, 404, 500], text: { matches: "(?i)^user not found$" } },
  },
};
