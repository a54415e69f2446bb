import { choice, type Requirement } from "./requirement.ts";

const CHALLENGES: Requirement["section"] = ["13.4.3", "sctn-cryptographic-challenges"];
const ORIGINS: Requirement["section"] = ["13.4.9", "sctn-validating-origin"];

/** What is asked about the envelope and the client data. */
export const CLIENT_DATA_REQUIREMENTS = {
  "envelope": {
    level: "must",
    text: "A ceremony fails unless the response has every member of its kind.",
    steps: { register: 3, login: 3 },
    fix:
      "Validate the body's shape first, and refuse when a member is missing or cannot be decoded. Never skip a step because its input is absent.",
    consequence:
      "An attacker skips a check, such as the signature or the challenge, by leaving out what it reads.",
    severity: 5,
  },
  "registration-envelope": {
    level: "must",
    text: "A registration fails unless its body holds a response with an attestation object.",
    steps: { register: 3 },
    fix:
      "Validate the body's shape first, and answer with a refusal when the attestation object is missing or cannot be decoded.",
    severity: 1,
  },
  "loose-envelope": {
    level: "may",
    expect: "either",
    text:
      "No step compares id with rawId or checks the credential's type, as a browser never gets them wrong.",
    steps: { register: 3, login: 3 },
    fix: "Use only one of id and rawId, or refuse when they differ.",
    severity: 1,
  },
  "legal-envelope": {
    level: "must",
    expect: "accept",
    text:
      "Members that the spec makes optional may be absent, and lists may hold any defined values.",
    steps: { register: 3, login: 3 },
    fix:
      "Make authenticatorAttachment optional, take any list of transports, and require userHandle only in a usernameless login.",
    consequence: "Users whose browser or security key sends this form cannot register or log in.",
    severity: 3,
  },
  "unknown-value": {
    level: "should",
    expect: "accept",
    text:
      "Unknown transports, attachments and members should be tolerated, since browsers add new ones.",
    section: ["2.1.1", "sct-domstring-backwards-compatibility"],
    fix:
      "Read these as plain text, not as closed enumerations, and ignore members that you do not know.",
    severity: 2,
  },
  "real-device": {
    level: "should",
    expect: "accept",
    text:
      "Real browsers and password managers depart from the spec in harmless ways, and refusing them locks their users out.",
    steps: { register: 3, login: 3 },
    fix:
      "Treat an empty or null optional member, or an empty map of extensions, as absent, take the key from the attestation object, and decode both base64 alphabets.",
    severity: 2,
  },
  "client-data": {
    level: "must",
    text: "The client data must parse as a JSON object.",
    steps: { register: 6, login: 9 },
    fix: "Parse clientDataJSON with a JSON parser, and fail the ceremony when that fails.",
    consequence:
      "A response with no challenge is accepted, so an attacker can prepare one in advance and use it again.",
    severity: 4,
  },
  "client-data-syntax": {
    level: "must",
    text:
      "Client data that is not a JSON object fails the ceremony, even if the right values stand in its text. No browser writes it.",
    steps: { register: 6, login: 9 },
    fix: "Read the members from the result of a JSON parser, and do not search the text for them.",
    severity: 1,
  },
  "legal-client-data": {
    level: "must",
    expect: "accept",
    text: "The client data is parsed as JSON, so unknown members and any order must be tolerated.",
    steps: { register: 6, login: 9 },
    fix: "Parse with a JSON parser that ignores unknown members, and hash the bytes as they came.",
    consequence: "Users whose browser writes its client data this way cannot register or log in.",
    severity: 3,
  },
  "unusual-client-data": {
    level: "must",
    expect: "accept",
    text:
      "The client data is decoded as UTF-8 with any byte order mark stripped, then parsed as JSON. No known browser sends a byte order mark, white space, needless escapes or text beyond ASCII.",
    steps: { register: 6, login: 9 },
    fix:
      "Decode as UTF-8, strip a leading byte order mark, use a JSON parser, and hash the bytes as they came.",
    severity: 1,
  },
  "type": {
    level: "must",
    text:
      "The client data's type must be exactly webauthn.create in a registration and webauthn.get in a login.",
    steps: { register: 7, login: 10 },
    fix: "Compare type with this ceremony's constant, by strict equality of text.",
    consequence:
      "A signature that a user gave for another purpose, such as a payment, counts for this ceremony.",
    severity: 3,
  },
  "type-spelling": {
    level: "must",
    text:
      "A type that is missing, misspelt or not text fails the ceremony. No browser writes one, so no user signs one.",
    steps: { register: 7, login: 10 },
    fix: "Compare type with this ceremony's constant, by strict equality of text.",
    severity: 1,
  },
  "challenge": {
    level: "must",
    text:
      "The client data's challenge must equal the base64url of the one in this ceremony's options.",
    steps: { register: 8, login: 11 },
    fix:
      "Keep the challenge on the server, and compare all of it with the signed client data's, by strict equality. Refuse when none is kept.",
    consequence:
      "An attacker who lacks the challenge can replay a captured login, or forge a registration in a user's session.",
    severity: 5,
  },
  "challenge-spelling": {
    level: "must",
    text:
      "The challenge must be the unpadded base64url text and nothing more. No browser writes another form, and each form still takes the right challenge to make.",
    steps: { register: 8, login: 11 },
    fix:
      "Encode the stored challenge, and compare it with the parsed member by strict equality of text, instead of decoding or searching the client's.",
    severity: 1,
  },
  "challenge-reuse": {
    level: "must",
    text:
      "A challenge works once. The steps do not say so: this is our reading of section 13.4.3, by which challenges are there to prevent replay.",
    steps: { register: 8, login: 11 },
    fix:
      "Take the challenge out of server-side storage in one atomic step, before verifying. A challenge kept only in a cookie needs a list of spent ones.",
    consequence: "Whoever captures a response can use it, or its challenge, again as that user.",
    severity: 5,
  },
  "challenge-binding": {
    level: "must",
    text:
      "The challenge must be the one issued for this ceremony, not one issued for another user or for the other ceremony.",
    steps: { register: 8, login: 11 },
    fix: "Store the user and the kind of ceremony with each challenge, and compare both.",
    consequence:
      "A challenge that is easy to get opens another ceremony, past whatever guards that one, such as a password or a session.",
    severity: 4,
  },
  "challenge-session": {
    level: "should",
    text:
      "A server that gives the browser a session with the options should accept their challenge in that session only.",
    section: CHALLENGES,
    fix: "Look the challenge up through the session, not by the value that the client sends.",
    severity: 3,
  },
  "challenge-policy": choice(
    { section: CHALLENGES },
    "When an unanswered challenge stops being valid is left to the relying party.",
  ),
  "challenge-expiry": {
    level: "should",
    text:
      "A challenge should be valid for about as long as a ceremony may take, ten minutes at the most.",
    section: CHALLENGES,
    fix:
      "Store the time with each challenge and refuse old ones. If yours do expire, give --expiry a longer wait than their lifetime.",
    severity: 3,
  },
  "concurrent-ceremonies": {
    level: "must",
    expect: "accept",
    text:
      "Each ceremony is verified against its own options, whatever else the server has issued since.",
    steps: { register: 8, login: 11 },
    fix: "Keep a challenge for each session, and replace it when that session asks again.",
    consequence: "A real login is refused whenever another has begun near it.",
    severity: 3,
  },
  "origin": {
    level: "must",
    text: "The client data's origin must be one that the relying party expects.",
    steps: { register: 9, login: 12 },
    fix:
      "Compare the whole origin, with scheme and port, against a fixed list, by strict equality. If you do expect this origin, list it in the profile's otherOrigins.",
    consequence:
      "A page or app at that origin, if it gets a passkey to answer, can log in as that passkey's owner.",
    severity: 4,
  },
  "malformed-origin": {
    level: "must",
    text:
      "An origin that is missing, opaque or malformed is not an expected one. No browser or app can send one.",
    steps: { register: 9, login: 12 },
    fix:
      "Compare the whole origin against a fixed list, by strict equality of text, and refuse when there is none.",
    severity: 1,
  },
  "origin-spelling": {
    level: "should",
    text:
      "The origin should equal an expected one exactly. Browsers send it in lower case and with no path.",
    section: ORIGINS,
    fix: "Compare the origin as text, without parsing or normalising it.",
    severity: 1,
  },
  "development-origin": {
    level: "should",
    text:
      "A server that is not on localhost should not expect that origin: any program on a user's computer can have it.",
    section: ORIGINS,
    fix:
      "Allow development origins in development only. If this server is meant for that, list the origin in the profile's otherOrigins.",
    severity: 2,
  },
  "subdomain": {
    level: "should",
    text:
      "By default a subdomain's origin should not be allowed, since code on any subdomain can then log in as your users.",
    section: ["13.4.8", "sctn-code-injection"],
    fix: "List the origins that you serve, and allow no others.",
    severity: 3,
  },
  "legal-origin": {
    level: "must",
    expect: "accept",
    text:
      "An origin or top origin that the relying party expects passes the steps that check them.",
    steps: { register: 9, login: 12 },
    fix:
      "Add the origin to the server's list, or take it out of the profile. An Android origin is not a URL, so compare it as text.",
    consequence: "Users of that site or app cannot register or log in.",
    severity: 3,
  },
  "cross-origin": {
    level: "must",
    text:
      "A response with crossOrigin true, or with a topOrigin, is accepted only where the relying party expects that frame.",
    steps: { register: 10, login: 13 },
    fix:
      "Refuse crossOrigin true and any topOrigin, unless it is on a fixed list. If you are framed on purpose, list the pages in the profile's topOrigins.",
    consequence:
      "Another site can frame your page, and lead a user through a ceremony under a false pretext.",
    severity: 3,
  },
  "lone-top-origin": {
    level: "must",
    text:
      "A topOrigin must be an expected one whatever crossOrigin says. No browser sends one unless crossOrigin is true.",
    steps: { register: 11, login: 14 },
    fix: "Check topOrigin whenever it is present.",
    severity: 1,
  },
} satisfies Record<string, Requirement>;
