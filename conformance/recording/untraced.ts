// What takes the place of a value that no reply gave: the value itself, a new one, or a variable.

import { isUuid, looksRandom } from "../target/outcome/token_heuristics.ts";
import { PKCE } from "../target/profile/pkce.ts";
import type { Proof } from "../target/profile/schema.ts";
import type { Classification } from "./classification.ts";
import type { Entry } from "./entry.ts";
import { isSecret } from "./name_heuristics.ts";
import { guess } from "./notes.ts";
import type { InferredStep, ProfileParts } from "./profile_parts.ts";
import type { RequestField } from "./request_template.ts";
import { requestLeaves } from "./values.ts";
import { camelCase } from "./variable_names.ts";

// Anything shorter is a build number or a tenant, unless its name says otherwise.
const MIN_SECRET_LENGTH = 12;

const repeatedValues = new WeakMap<Entry[], string[]>();

/** Tells whether a second user's requests lack this value. Undefined if there was no second user. */
export function varies({ observations }: Classification, value: string): boolean | undefined {
  const repeat = observations?.repeat;
  if (!repeat) return undefined;
  if (!repeatedValues.has(repeat)) {
    repeatedValues.set(repeat, repeat.flatMap(requestLeaves).map(({ value }) => String(value)));
  }
  // A token may be a part of a longer text. A short value would be that by chance.
  return !repeatedValues.get(repeat)!.some((one) =>
    value.length < 8 ? one === value : one.includes(value)
  );
}

/** A page computes one of OAuth's PKCE values from the other, so a fixed pair is sent. */
export function pkceValue({ key }: RequestField): string | undefined {
  if (key === "code_challenge") return PKCE.challenge;
  return key === "code_verifier" ? PKCE.verifier : undefined;
}

/** Returns the template for a value of the step `current` that no earlier reply gave. */
export function untracedValue(
  recording: Classification,
  parts: ProfileParts,
  current: InferredStep,
  field: RequestField,
  value: string,
): string {
  const { entries, personalData, observations } = recording;
  const { key, part } = field;
  const isDetail = personalData.isDetail(key, value);
  const standIn = isDetail && !isSecret(key) && !observations?.thorough && standInFor(value);
  const forEachAccount = (template: string) => {
    personalData.templates[camelCase(key)] = template;
    return `{{user.${camelCase(key)}}}`;
  };
  if (standIn) return forEachAccount(standIn);

  const uses = entries.filter((entry) =>
    entry.url.origin === current.entry.url.origin &&
    requestLeaves(entry).some((leaf) => leaf.value === value)
  ).length;
  const isPlain = !isSecret(key) && !isDetail;
  const changes = varies(recording, value);
  if (/^(?:state|nonce)$/.test(key) && looksRandom(value) && changes !== false) return "{{uuid}}";
  if (isPlain && (changes === false || /^\d{10}(?:\d{3})?(?:\.\d+)?$/.test(value))) return value;
  if (isPlain && value.length < MIN_SECRET_LENGTH && !changes) return value;
  if (isPlain && !changes && uses >= 4 && (part === "path" || isUuid(value))) return value;
  current.sendsUntraced = true;
  const isMadeUp = (changes && !isDetail) ||
    (isUuid(value) && (isPlain || part === "path"));
  if (isMadeUp) {
    const template = isUuid(value) ? "{{uuid}}" : "{{random}}";
    const isOnce = uses <= 1 && part !== "path";
    if (!isOnce || !isUuid(value)) {
      const whose = isOnce ? "request" : "account";
      current.notes.push(guess(`the page makes up "${key}" itself, so each ${whose} gets one.`));
    }
    return isOnce ? template : forEachAccount(template);
  }
  const reference = parts.names.secret(key, value);
  current.variables.push(reference);
  if (uses === 1) current.proof ??= proofIn(recording, current.entry, field, value);
  parts.warningsIfUsed.set(
    reference,
    `No earlier step gives "${key}", so it is read from ${reference}. If it changes each ` +
      "time (an emailed code, a CAPTCHA, a signature), give that step as code: see docs/profiles.md.",
  );
  return reference;
}

// A server can send a code or a link only once it knows the account.
function proofIn(
  { entries, personalData }: Classification,
  entry: Entry,
  { part, key }: RequestField,
  value: string,
): Proof | undefined {
  const earlier = entries.filter(({ index }) => index < entry.index);
  if (part === "header" || !earlier.some((one) => personalData.isNamedIn(one))) return undefined;
  if (entry.method === "GET" && looksRandom(value)) return "mail";
  if (!/^(?=.*\d)[\dA-Z -]{4,10}$/.test(value)) return undefined;
  // An authenticator app is set up with such an address.
  const hasApp = earlier.some(({ reply }) => reply.text.includes("otpauth:"));
  return hasApp || /totp/i.test(key + entry.url.pathname) ? "totp" : "mail";
}

function standInFor(detail: string): string {
  if (/^\d{4}-\d\d-\d\d/.test(detail)) return "1990-01-01";
  if (/^\d\d?([./])\d\d?\1\d{4}$/.test(detail)) {
    return detail.replace(/\d+(.)\d+.*/, "01$101$11990");
  }
  return /^[\d\s()+-]+$/.test(detail) ? detail.replace(/\d/g, "5") : "{{label}}";
}
