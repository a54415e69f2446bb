import type { Profile } from "../schema.ts";

/** The example server of python-fido2, from version 1.1. It refuses with Flask's 500 page. */
export const PYTHON_FIDO2: Profile = {
  version: 1,
  name: "python-fido2",
  description: "the python-fido2 example server",
  mount: ["/api", ""],
  register: {
    start: "POST /register/begin",
    finish: "POST /register/complete",
  },
  login: {
    start: "POST /authenticate/begin",
    finish: "POST /authenticate/complete",
  },
  traits: { accounts: "fixed" },
  // The user is fixed and the state lives in a cookie, so this leaves nothing behind.
  detect: {
    request: "POST /register/begin",
    accepted: { "body.publicKey.pubKeyCredParams": { exists: true } },
  },
};
