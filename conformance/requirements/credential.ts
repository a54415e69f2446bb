import { POLICY, type Requirement } from "./requirement.ts";

/** What is asked about credential records and what a ceremony leads to. */
export const CREDENTIAL_REQUIREMENTS = {
  "legal-credential": {
    level: "must",
    expect: "accept",
    text:
      "A credential that passes every step is stored whole, and logs in: any offered algorithm, any valid key, any ID of up to 1023 bytes.",
    steps: { register: 29, login: 25 },
    fix:
      "Store the ID and the COSE key as bytes, in columns that hold 1023 and several thousand. Offer only algorithms that you can verify.",
    severity: 3,
  },
  "unusual-key": {
    level: "should",
    expect: "accept",
    text: "Offering RS256 says nothing of a key's size or exponent, so a device may choose either.",
    steps: { register: 20 },
    fix: "Take n and e from the COSE key as they are, for any modulus of 2048 bits or more.",
    severity: 1,
  },
  "preset": {
    level: "should",
    expect: "accept",
    text: "A common device that satisfies the options should be able to sign up and log in.",
    steps: { register: 29 },
    fix:
      "The other must-accept findings name the trait at fault. If you turn this device away on purpose, put the check in your baseline.",
    severity: 3,
  },
  "credential-id-length": {
    level: "should",
    text: "A credential ID of more than 1023 bytes should fail the registration.",
    steps: { register: 25 },
    fix: "Refuse IDs longer than 1023 bytes.",
    severity: 1,
  },
  "credential-id": {
    level: "should",
    text: "A credential ID that is already registered, for any user, should fail the registration.",
    steps: { register: 26 },
    fix:
      "Put a unique index on the credential ID across all users, and check the same ID that you store.",
    severity: 3,
  },
  "credential-overwrite": {
    level: "must",
    text:
      "A registration adds a record to its own account. It must not take over or disable another's.",
    steps: { register: 26 },
    fix: "Insert the record, never upsert it, and refuse an ID that is known.",
    severity: 5,
  },
  "allow-list": {
    level: "must",
    text: "When allowCredentials is not empty, the credential must be one that it lists.",
    steps: { login: 5 },
    fix: "Keep the listed IDs with the challenge, and compare.",
    severity: 2,
  },
  "credential": {
    level: "must",
    text: "The credential must be on record in the account that is logging in.",
    steps: { login: 6 },
    fix:
      "Look the credential up by its exact ID and the account together, at the time of the login, and refuse when there is none.",
    severity: 5,
  },
  "user-handle": {
    level: "must",
    text:
      "A user handle, when present, must be that of the account that owns the credential. A usernameless login must have one.",
    steps: { login: 6 },
    fix:
      "Compare userHandle, byte for byte, with the handle of the credential's owner. It is not signed, so never take the account from it alone.",
    severity: 3,
  },
  "several-passkeys": {
    level: "should",
    expect: "accept",
    text: "An account should be able to hold several passkeys, each of which logs in.",
    section: ["13.4.6", "sctn-credential-loss-key-mobility"],
    fix:
      "Keep a list of credential records for each account. If one is your limit, set passkeysPerAccount in the profile.",
    severity: 2,
  },
  "open-enrolment": {
    level: "may",
    expect: "either",
    text:
      "Who may add a passkey to an account is outside WebAuthn. If anyone who knows its name may, anyone can take it over.",
    steps: { register: 1 },
    fix:
      `${POLICY} Otherwise demand a signed-in session before you issue options for an existing account.`,
    severity: 5,
  },
  "no-effect": {
    level: "must",
    text:
      "A ceremony that has not passed every step must not store a credential or sign anyone in.",
    steps: { register: 29, login: 25 },
    fix: "Store the credential and start the session only after the last step has succeeded.",
    severity: 5,
  },
  "identity": {
    level: "must",
    expect: "accept",
    text: "A login signs in the account that owns the credential.",
    steps: { login: 25 },
    fix:
      "Start the session for the owner of the credential record. If it does, check the profile's whoAmI request.",
    severity: 5,
  },
  "stay-up": {
    level: "should",
    text: "A bad response should fail its ceremony with an error, not crash or hang the handler.",
    steps: { register: 3, login: 3 },
    fix:
      "Check lengths and types before use, limit the size and nesting of input, and catch what verification throws.",
    severity: 3,
  },
  "server-error": {
    level: "should",
    text:
      "A refusal should not look like a fault in the server. A 5xx often means that an exception went uncaught.",
    steps: { register: 29, login: 25 },
    fix: "Catch verification errors, and answer 400 or 401.",
    severity: 1,
  },
} satisfies Record<string, Requirement>;
