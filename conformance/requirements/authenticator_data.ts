import { choice, type Requirement } from "./requirement.ts";

const LAYOUT: Requirement["section"] = ["6.1", "sctn-authenticator-data"];
const SIGNATURES: Requirement["section"] = ["6.5.5", "sctn-signature-attestation-types"];

/** What is asked about the authenticator data and the signature over it. */
export const AUTHENTICATOR_DATA_REQUIREMENTS = {
  "cbor": {
    level: "must",
    text: "The attestation object must decode as a CBOR map of fmt, attStmt and authData.",
    steps: { register: 13 },
    fix:
      "Fail the ceremony when decoding fails, or when a member is missing or has the wrong type.",
    severity: 1,
  },
  "strict-encoding": {
    level: "should",
    text:
      "CBOR that is not in CTAP2 canonical form, or that has duplicate keys, should be refused.",
    section: ["2.4", "sctn-conforming-all-classes"],
    fix: "Use your decoder's strict mode, or encode the value again and compare the bytes.",
    severity: 1,
  },
  "off-spec-encoding": choice(
    { section: ["6.5.1", "sctn-attested-credential-data"] },
    "Some real devices have sent encodings that the spec forbids. Refusing them conforms, and turns those devices away.",
  ),
  "authenticator-data": {
    level: "must",
    text: "The authenticator data must hold every field that the steps read.",
    steps: { register: 13, login: 7 },
    fix: "Check each length before reading, and fail the ceremony when the data is too short.",
    severity: 1,
  },
  "authenticator-data-layout": {
    level: "should",
    text:
      "The AT and ED flags say what follows the counter, and nothing else does. No step demands this check, but no authenticator sends otherwise.",
    section: LAYOUT,
    fix: "Parse what the flags announce, and refuse when bytes are missing or left over.",
    severity: 1,
  },
  "reserved-flags": choice(
    { section: LAYOUT },
    "Authenticators set the reserved flag bits to zero, and no step reads them. Refusing them would turn away devices once a later level defines one.",
  ),
  "rp-id": {
    level: "must",
    text: "rpIdHash must be the SHA-256 of the RP ID that the relying party expects.",
    steps: { register: 14, login: 15 },
    fix:
      "Compare all 32 bytes with the hash of your configured RP ID, never of a value from the request.",
    consequence:
      "A response that was made for another RP ID counts here, which removes one of the two defences against phishing.",
    severity: 4,
  },
  "malformed-rp-id": {
    level: "must",
    text:
      "An rpIdHash that is not the RP ID's fails the ceremony, even if no other site could have it.",
    steps: { register: 14, login: 15 },
    fix: "Compare all 32 bytes with the hash of your configured RP ID, and with nothing else.",
    severity: 1,
  },
  "user-presence": {
    level: "must",
    text: "The UP flag must be set, except in a registration with conditional mediation.",
    steps: { register: 15, login: 16 },
    fix:
      "Test flags & 0x01 in the signed authenticator data, whatever the other flags say. If you use conditional creation, set conditionalCreate in the profile.",
    consequence:
      "Malware that can reach an authenticator can register or log in with nobody touching it.",
    severity: 4,
  },
  "conditional-create": {
    level: "must",
    expect: "accept",
    text: "The UP flag is not checked in a registration with conditional mediation.",
    steps: { register: 15 },
    fix: "Skip the UP test for ceremonies that you started with conditional mediation.",
    consequence:
      "A passkey that the browser made by itself is saved on the device, and never logs in.",
    severity: 2,
  },
  "user-verification": {
    level: "must",
    text: "The UV flag must be set when the options require user verification.",
    steps: { register: 16, login: 17 },
    fix:
      "Keep userVerification with the challenge, and test flags & 0x04 when it is required. Asking for it in the options enforces nothing.",
    consequence: "Whoever holds a user's security key can use it without its PIN or fingerprint.",
    severity: 4,
  },
  "optional-verification": {
    level: "should",
    expect: "accept",
    text: "User verification should be required if, and only if, the options say required.",
    steps: { register: 16, login: 17 },
    fix:
      'Either say userVerification: "required" in the options, or stop demanding the flag. Some libraries demand it by default.',
    severity: 2,
  },
  "flags": {
    level: "must",
    text:
      "UP must be set, UV must be set where it is required, and BS only with BE, whatever the other flags say.",
    steps: { register: 15, login: 16 },
    fix: "Test each bit by itself with a mask, not the byte by its size or against a list.",
    consequence: "A response counts though the user was not present, or not verified.",
    severity: 4,
  },
  "backup-flags": {
    level: "must",
    text: "The BS flag must not be set unless BE is.",
    steps: { register: 17, login: 18 },
    fix: "Refuse when (flags & 0x18) equals 0x10.",
    severity: 1,
  },
  "backup-policy": choice(
    { steps: { register: 18 } },
    "Whether to take passkeys that can be synced is the relying party's choice.",
  ),
  "backup-eligibility": {
    level: "should",
    text:
      "BE never changes for a credential, so a change is a risk signal. A relying party that uses backup state in any policy must refuse it.",
    steps: { login: 19 },
    fix: "Store BE at registration, and compare it at each login.",
    severity: 1,
  },
  "backup-state": {
    level: "should",
    expect: "accept",
    text: "BS changes in the ordinary life of a passkey, and the record is updated to follow it.",
    steps: { login: 24 },
    fix: "Compare only BE with the record, and store the new BS.",
    severity: 3,
  },
  "algorithm": {
    level: "must",
    text:
      "The key in the authenticator data must have an alg that the options offered. A browser makes no other.",
    steps: { register: 20 },
    fix:
      "Read alg from the COSE key, and compare it with the pubKeyCredParams that you sent, not with all that your library supports.",
    severity: 1,
  },
  "public-key": {
    level: "should",
    text:
      "A credential's key has every parameter of its type, on the curve that its algorithm names. No step demands this check, but a key that fails it is useless or unsafe.",
    section: ["5.8.5", "sctn-alg-identifier"],
    fix:
      "Import the key into your crypto library at registration, after comparing kty and crv with alg, and refuse when that fails.",
    severity: 2,
  },
  "signature": {
    level: "must",
    text:
      "The signature must be valid, under the stored key, over the authenticator data and the hash of the client data.",
    steps: { login: 21 },
    fix:
      "Verify with the stored key and its algorithm, over the bytes as they came. Await the result, and treat both false and an exception as failure.",
    consequence:
      "An attacker can log in as a user with a response that the user's passkey did not sign.",
    severity: 5,
  },
  "exact-signature": {
    level: "must",
    text:
      "The signature must be the named credential's, in its algorithm, over exactly the bytes that came. These variants still take one of the account's private keys to make.",
    steps: { login: 21 },
    fix:
      "Verify once, with that credential's key and algorithm, over the whole authenticator data and the hash of the client data as they came. Use a library that refuses numbers out of range.",
    severity: 1,
  },
  "legal-signature": {
    level: "must",
    expect: "accept",
    text:
      "Every valid signature passes. In DER, r and s vary in length, and s may be in either half of its range.",
    steps: { login: 21 },
    fix:
      "Hand the signature to your crypto library as it came, with its leading zeros and with any low-s rule off. If you convert DER, pad r and s on the left.",
    consequence: "Some honest logins are refused, at random.",
    severity: 3,
  },
  "signature-encoding": {
    level: "should",
    text:
      "An ECDSA signature is DER. The same numbers in another encoding are not a signature that an authenticator made.",
    section: SIGNATURES,
    fix: "Parse the signature as strict DER, with nothing left over.",
    severity: 1,
  },
  "counter": {
    level: "should",
    text:
      "A counter that does not rise, where either value is not zero, is a signal that the authenticator may be cloned.",
    steps: { login: 22 },
    fix:
      "Store each passkey's counter at registration and after each login. Refuse or flag a login whose counter is not greater, unless both are 0.",
    severity: 2,
  },
  "legal-counter": {
    level: "must",
    expect: "accept",
    text:
      "A counter is valid when it is greater than the passkey's stored one, and is not checked when both are zero.",
    steps: { register: 27, login: 22 },
    fix:
      "Keep an unsigned 32-bit counter for each passkey, allow any rise and 0 after 0, and store it only after a login succeeds.",
    consequence:
      "A user is locked out once their passkey's counter, or the stored one, has such a value.",
    severity: 3,
  },
  "unsolicited-extension": choice(
    { steps: { register: 28, login: 23 } },
    "Extension outputs that were not asked for may be ignored or refused. Browsers do add some, such as credProtect.",
  ),
  "optional-extension": {
    level: "must",
    expect: "accept",
    text: "Every extension is optional, so a relying party must cope when none was acted on.",
    steps: { register: 28, login: 23 },
    fix: "Treat a missing extension output as unknown.",
    consequence: "Users whose browser or device lacks the extension cannot register or log in.",
    severity: 3,
  },
} satisfies Record<string, Requirement>;
