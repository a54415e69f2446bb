import type { Profile } from "../profile_schema.ts";

const accepted = { "body.status": "OK" };

/** The example server of python-fido2, from version 1.1. It refuses with Flask's 500 page. */
export const PYTHON_FIDO2: Profile = {
  version: 1,
  name: "python-fido2",
  description: "the python-fido2 example server",
  mount: "/api",
  register: {
    start: "POST /register/begin",
    finish: { request: "POST /register/complete", accepted },
  },
  login: {
    start: "POST /authenticate/begin",
    finish: { request: "POST /authenticate/complete", accepted },
  },
  traits: { accounts: "fixed" },
  // The user is fixed and the state lives in a cookie, so this leaves nothing behind.
  detect: {
    request: "POST /register/begin",
    accepted: { "body.publicKey.pubKeyCredParams": { exists: true } },
  },
};
