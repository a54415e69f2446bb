// The profile format as a schema, from which come both validation and profile.schema.json.

import * as v from "valibot";
import { FLOWS } from "../flows.ts";
import { isRecord } from "../json/values.ts";
import type { Proof } from "./schema.ts";

type Shape = v.GenericSchema;

/** What a step's `proves` may be. */
export const PROOFS: readonly Proof[] = ["password", "mail", "totp", "nothing"];

const optional = (shape: Shape, description: string) =>
  v.optional(v.pipe(shape, v.description(description)));
const text = v.string();
const texts = v.array(text);
const dictionary = (values: Shape) => v.record(text, values);
const positiveInteger = v.pipe(v.number(), v.integer(), v.minValue(1));

/**
 * A union that picks its branch by the input's type, so that an error names the member at fault.
 * The JSON Schema is made with no input, and gets the plain union.
 */
function either(branches: { list?: Shape; object?: Shape; other?: Shape; code?: true }): Shape {
  const { list, object, other, code } = branches;
  const union = v.union([list, object, other].filter((branch) => branch !== undefined));
  return v.lazy((input) => {
    if (code && typeof input === "function") return v.function();
    return (Array.isArray(input) ? list : isRecord(input) && object) || union;
  });
}

const fingerprint = v.pipe(
  text,
  v.regex(
    /^([\dA-Fa-f]{2}:){31}[\dA-Fa-f]{2}$/,
    "a SHA-256 fingerprint: 32 bytes in hex, with colons",
  ),
);
const literal = v.union([text, v.number(), v.boolean(), v.null()]);
const matcher: Shape = either({
  list: v.array(literal),
  object: v.strictObject({
    exists: optional(v.boolean(), "Whether there is a value other than null."),
    matches: optional(text, "A regular expression that the value matches."),
    not: optional(v.lazy(() => matcher), "What the value must not be."),
  }),
  other: literal,
});
const tests = v.pipe(v.record(text, matcher), v.minEntries(1));
const condition = either({ list: v.array(tests), object: tests });
const capture = either({
  object: v.strictObject({
    from: text,
    pattern: optional(text, "A regular expression whose first group is the value."),
    optional: optional(v.boolean(), "Whether the reply may lack the value."),
    all: optional(v.boolean(), "Whether the value is a list of every match of the pattern."),
  }),
  other: text,
});

const replyRules = {
  capture: optional(
    dictionary(capture),
    "Values to keep for later requests: a selector for each name.",
  ),
  refused: optional(condition, "Marks a refusal."),
  throttled: optional(condition, "Marks a rate limit or a lock-out."),
  broken: optional(condition, "Marks a failure that says nothing about the request."),
};

const request = v.strictObject({
  request: v.pipe(text, v.description("The method and the path, such as POST /login/start.")),
  headers: optional(dictionary(text), "Headers."),
  json: optional(v.unknown(), "A JSON body."),
  form: optional(dictionary(text), "A form body."),
  text: optional(text, "A body that is sent as it is."),
  follow: optional(v.boolean(), "Whether redirects within the origin are followed."),
  proves: optional(v.picklist(PROOFS), "What it shows that the visitor has."),
  accepted: optional(condition, "Marks success. Any other reply is a refusal."),
  ...replyRules,
  options: optional(
    either({ object: dictionary(v.unknown()), other: text }),
    "In start: selects the options, such as body.publicKey, or is a template of them.",
  ),
  identity: optional(capture, "In finish, after and whoAmI: selects the signed-in account's name."),
  ids: optional(capture, "In listCredentials: selects the credential IDs, such as body.*.id."),
  keys: optional(capture, "In listCredentials: selects the server's own keys for them."),
});
const step = either({ object: request, other: text, code: true });
const steps = either({ list: v.array(step), object: request, other: text, code: true });

const flow = v.strictObject({
  before: optional(steps, "Run before each start."),
  start: optional(step, "Fetches the options."),
  finish: optional(step, "Posts the credential, which is the body unless the step gives one."),
  after: optional(steps, "Run once finish is accepted. A refusal here is the outcome."),
});

const textOrBase64url = v.picklist(["base64url", "text"]);
const encoding = v.strictObject({
  binary: optional(v.picklist(["base64url", "base64", "bytes"]), "How byte strings are sent."),
  userHandle: optional(textOrBase64url, "text if user.id and userHandle are UTF-8 text."),
  challenge: optional(textOrBase64url, "text if the page turns the challenge into bytes as UTF-8."),
  extensionResults: optional(text, "The name under which clientExtensionResults is sent."),
});

const traits = v.strictObject({
  accounts: optional(v.picklist(["created", "fixed"]), "fixed if the server has one user."),
  passkeysPerAccount: optional(positiveInteger, "How many passkeys an account can hold."),
  login: optional(v.picklist(["named", "usernameless", "both"]), "What a login starts from."),
  concurrency: optional(positiveInteger, "How many ceremonies may be in flight."),
  paceMs: optional(
    v.pipe(v.number(), v.minValue(0), v.maxValue(3_600_000)),
    "The least time between two requests.",
  ),
  sharedSession: optional(v.boolean(), "Whether the server keeps passkeys in its cookie session."),
  conditionalCreate: optional(v.boolean(), "Whether registrations may lack user presence."),
  openEnrolment: optional(
    v.boolean(),
    "Whether anyone may add a passkey to an account, on purpose.",
  ),
  requiresUserHandle: optional(v.boolean(), "Whether the API requires userHandle in every login."),
  otherOrigins: optional(texts, "Further origins that the server expects, such as an app's."),
  topOrigins: optional(texts, "Pages that may frame the server's; * stands for any."),
  relatedOrigins: optional(texts, "Origins that /.well-known/webauthn should list."),
  androidApps: optional(
    v.array(v.strictObject({ package: text, fingerprint })),
    "Apps that assetlinks.json should list.",
  ),
  iosApps: optional(texts, "App IDs that apple-app-site-association should list."),
});

/** The shape of a profile. With `extends`, any part may be left out, so few are required here. */
export const PROFILE_SHAPE: Shape = v.strictObject({
  $schema: optional(text, "This schema, for editors."),
  version: v.literal(1),
  extends: optional(text, "A built-in profile, whose parts this one replaces."),
  name: optional(text, "The name shown in reports."),
  description: optional(text, "What the profile is for."),
  mount: optional(
    either({ list: texts, other: text }),
    "The path that is added to the target unless it is there.",
  ),
  origin: optional(text, "The origin that client data claims."),
  headers: optional(dictionary(text), "Headers for every request."),
  user: optional(dictionary(text), "Templates for each new account's name, password and so on."),
  secrets: optional(texts, "The values that only an account's owner has, such as user.pin."),
  accounts: optional(
    v.array(v.objectWithRest({ name: text }, text)),
    "Accounts to use in place of new ones.",
  ),
  values: optional(
    dictionary(either({ other: text, code: true })),
    "Templates that others use by name.",
  ),
  prepare: optional(steps, "Run once in each session, before anything else."),
  signUp: optional(steps, "Creates an account and leaves the session signed in."),
  signIn: optional(steps, "Signs an existing account in without a passkey."),
  ...Object.fromEntries(FLOWS.map(({ name, description }) => [name, optional(flow, description)])),
  whoAmI: optional(steps, "A request that only a signed-in session gets through."),
  listCredentials: optional(steps, "Lists the account's passkeys."),
  deleteCredential: optional(steps, "Deletes {{credentialId}} or {{credentialKey}}."),
  signOut: optional(steps, "Signs the session out."),
  deactivate: optional(steps, "Deactivates the account that the session is signed in to."),
  deleteAccount: optional(steps, "Deletes the account that the session is signed in to."),
  ...replyRules,
  encoding: optional(encoding, "How the server encodes bytes."),
  traits: optional(traits, "What the server can do and expects."),
  detect: optional(steps, "Harmless requests that tell this kind of server from others."),
});

/** The shapes that the JSON Schema names. */
export const NAMED_SHAPES: Record<string, Shape> = {
  request,
  step,
  steps,
  flow,
  capture,
  condition,
  matcher,
};
