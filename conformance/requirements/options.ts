import { choice, type Requirement } from "./requirement.ts";

const CHALLENGES: Requirement["section"] = ["13.4.3", "sctn-cryptographic-challenges"];
const CREATION: Requirement["section"] = ["5.4", "dictionary-makecredentialoptions"];
const USER: Requirement["section"] = ["5.4.3", "dictionary-user-credential-params"];
const FIRST_STEP = { register: 1, login: 1 };

/** What is asked about the options and the well-known files. */
export const OPTIONS_REQUIREMENTS = {
  "challenge-random": {
    level: "must",
    text:
      "Each challenge must be randomly generated, with enough entropy that it cannot be guessed.",
    section: CHALLENGES,
    fix: "Take 32 bytes from a cryptographic random source for every set of options.",
    consequence:
      "A response that an attacker has captured, or prepared in advance, is accepted later.",
    severity: 5,
  },
  "challenge-length": {
    level: "should",
    text: "A challenge should be at least 16 bytes long.",
    section: CHALLENGES,
    fix: "Use 32 random bytes.",
    severity: 3,
  },
  "valid-options": {
    level: "must",
    text:
      "The options must be ones that a browser takes: every required member, and an RP ID that the origin may use.",
    steps: FIRST_STEP,
    fix:
      "Correct the member that the finding names. If the origin is not the one that your pages have, pass --origin.",
    consequence: "Browsers refuse the options, so nobody can register or log in with them.",
    severity: 3,
  },
  "known-values": {
    level: "should",
    text:
      "Members that take an enumeration should hold one of its values. A browser ignores any other, and uses the default.",
    steps: FIRST_STEP,
    fix: "Correct the spelling.",
    severity: 3,
  },
  "chromium-options": {
    level: "should",
    text:
      "The options should keep the rules that Chromium adds to the spec's. Chrome and Edge refuse any others, unless the page's script corrects them.",
    steps: FIRST_STEP,
    fix: "Correct or leave out the member that the finding names.",
    severity: 3,
  },
  "user-handle-size": {
    level: "must",
    text: "A user handle has from 1 to 64 bytes.",
    section: USER,
    fix: "Give each account up to 64 random bytes as its handle.",
    consequence: "Browsers refuse the options, so nobody can register a passkey.",
    severity: 3,
  },
  "user-handle-privacy": {
    level: "must",
    text:
      "A user handle must not hold personal data, such as a name or an address, nor an unsalted hash of any.",
    section: ["14.6.1", "sctn-user-handle-privacy"],
    fix: "Give each account random bytes as its handle, and store them with it.",
    consequence:
      "Whoever finds a user's security key can learn whose account it opens, with no PIN.",
    severity: 2,
  },
  "user-handle-identity": {
    level: "should",
    text:
      "Each account should have a handle of its own, the same for all its passkeys. Devices tell accounts apart by it.",
    section: USER,
    fix: "Make the handle once, with the account, and store it.",
    severity: 2,
  },
  "common-algorithms": {
    level: "should",
    text:
      "To work with a wide range of devices, the options should offer EdDSA (-8), ES256 (-7) and RS256 (-257).",
    section: CREATION,
    fix: "Add the missing algorithms to pubKeyCredParams, and verify them.",
    severity: 1,
  },
  "resident-key": {
    level: "should",
    text: "requireResidentKey should be true if, and only if, residentKey is required.",
    section: ["5.4.4", "dictionary-authenticatorSelection"],
    fix: "Derive requireResidentKey from residentKey.",
    severity: 1,
  },
  "exclude-list": {
    level: "should",
    text:
      "excludeCredentials should list the account's passkeys, so that a device does not make a second or replace the first.",
    section: CREATION,
    fix: "List every credential of the account, and no other.",
    severity: 1,
  },
  "allowed-passkeys": {
    level: "should",
    text:
      "allowCredentials, when it is used, should list the account's passkeys. A browser offers no other.",
    section: ["5.5", "dictionary-assertion-options"],
    fix: "List every credential of the account, and no other.",
    consequence: "A user whose passkey is left out cannot log in with it.",
    severity: 3,
  },
  "enumeration": {
    level: "should",
    text:
      "Section 7 says that options should not leak sensitive information, such as whether a name has an account.",
    section: ["14.6.2", "sctn-username-enumeration"],
    fix:
      "Use usernameless login, or answer an unknown name with invented credential IDs that are derived from it and a secret.",
    severity: 1,
  },
  "options-policy": choice(
    { steps: FIRST_STEP },
    "The time-out, and whether to require user verification, are the relying party's choice. The spec recommends 5 to 10 minutes.",
  ),
  "related-origins": {
    level: "must",
    text:
      "/.well-known/webauthn must be served as application/json, with an origins array that lists each related origin within five site names.",
    section: ["5.11", "sctn-related-origins"],
    fix: 'Serve {"origins": [...]} at that path on the RP ID\'s host, with status 200.',
    consequence: "Users of the related sites cannot register or log in.",
    severity: 3,
  },
  "app-association": {
    level: "should",
    text:
      "Android and iOS let an app use an RP ID only if that domain's association file names it. The platforms demand this; WebAuthn leaves it to them.",
    section: ["13.4.9", "sctn-validating-origin"],
    fix:
      "Serve the file as application/json, with status 200 and no redirect, and list the app in it.",
    severity: 3,
  },
} satisfies Record<string, Requirement>;
