import type { Profile } from "../profile_schema.ts";

// Some servers refuse with 200 and an empty status.
const accepted = { "body.status": "ok" };

/** The FIDO Alliance's API for server conformance tests. */
export const FIDO_SERVER: Profile = {
  version: 1,
  name: "fido-server",
  description: "the FIDO server test API",
  mount: ["", "/fido"],
  register: {
    start: {
      request: "POST /attestation/options",
      json: {
        username: "{{user.name}}",
        displayName: "{{user.name}}",
        authenticatorSelection: { userVerification: "required" },
        attestation: "direct",
      },
    },
    finish: {
      request: "POST /attestation/result",
      // The API's document has one name for the extension results, and libraries the other.
      json: {
        "...": "{{credential}}",
        getClientExtensionResults: "{{credential.clientExtensionResults}}",
      },
      accepted,
    },
  },
  login: {
    start: {
      request: "POST /assertion/options",
      json: { username: "{{user.name}}", userVerification: "required" },
    },
    finish: {
      request: "POST /assertion/result",
      json: {
        "...": "{{credential}}",
        getClientExtensionResults: "{{credential.clientExtensionResults}}",
      },
      accepted,
    },
  },
  // The API names no carrier for state, and some servers keep one current user for everybody.
  traits: { concurrency: 1 },
  detect: {
    request: "POST /assertion/options",
    json: { username: "{{user.name}}", userVerification: "required" },
    accepted: {
      status: { not: [404, 405] },
      "body.status": ["ok", "failed"],
      "body.errorMessage": { exists: true },
    },
  },
};
