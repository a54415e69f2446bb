// From the reply to an accepted credential to a rule that says what success looks like. All else is
// a refusal. A mark that varies between successes would make refusals of them: few are taken.

import type { Reply } from "../http/reply.ts";
import { follow, unwrap } from "../json/values.ts";
import { type Leaf, leaves } from "../json/leaves.ts";
import { generalPattern, isId, looksRandom, words } from "./token_heuristics.ts";
import type { Literal, Matcher } from "../profile/schema.ts";
import { formatSelector } from "../profile/selector.ts";

type Marks = Record<string, Matcher>;

const VERDICT_WORD =
  /^(?:ok|success|successful|succeeded|verified|valid|accepted|authenticated|authori[sz]ed|registered|passed|status|result|outcome|state|verdict|code|rc|ret|block|step|stage|typename|done|complete|completed|logged|signed)$/;
const ERROR_WORD = /^(?:err|errno|error|errors|errcode|failure|failed|fault|problem|exception)$/;
const VARYING_WORD =
  /^(?:count|counter|backed|backup|synced|uv|user|email|phone|new|first|device|transports?|attachment|aaguid|fmt|format|alg|algorithm|attestation|id|time|ts|now|timestamp|ms|took|duration|elapsed|at|expires|ttl|total|remaining|version|jsonrpc|label|nickname|seq)$/;
const RECORD_KEY = /user|account|credential|passkey|authenticator|device|info$|profile|claims/i;
const PROOF_KEY = /token|jwt|session|user|account|credential|passkey|^id$/i;
const URL_KEY = /url|uri|location|redirect|next|goto|href/i;
const OPTIONAL_KEY = /transport|attachment|aaguid|extension|label|device|backed|backup/i;
const MAX_MARK_DEPTH = 5;
const MAX_TERSE_LEAVES = 4;

/**
 * Returns the condition that replies like this one meet. `personal` values stay out of it. With
 * `byCookie`, a reply that says little must also set the session cookie that this one sets.
 */
export function successRule(reply: Reply, personal: string[], byCookie = false): Marks {
  if (reply.location !== undefined) {
    const location = { matches: urlPattern(reply.location, personal) };
    return { status: "3xx", "header.location": location, ...byCookie && sessionCookie(reply) };
  }
  const marks = reply.json === undefined ? textMarks(reply, personal) : jsonMarks(reply, personal);
  const weak = Object.keys(marks).length === 0 || reply.isPage;
  // With nothing in the body to go by, 201 against 200 may be all that tells the two apart.
  const status = weak || reply.text.trim() === "" ? reply.status : "2xx";
  return { status, ...marks, ...byCookie && weak && sessionCookie(reply) };
}

function textMarks({ text, isPage }: Reply, personal: string[]): Marks {
  if (text.trim() === "") return { text: { matches: "^\\s*$" } };
  const heading = /<h1[^<>]*>([^<]{1,200})/i.exec(text) ?? /<title>([^<]{1,200})/i.exec(text);
  if (isPage) {
    return heading ? { text: { matches: generalPattern(heading[1].trim(), personal) } } : {};
  }
  if (looksRandom(text.trim())) return { text: { matches: "^\\s*\\S{16,}\\s*$" } };
  const start = text.trim().split(/(?<=\s)/).slice(0, 8).join("").trim();
  return start.length > 200 ? {} : { text: { matches: `^\\s*${generalPattern(start, personal)}` } };
}

function jsonMarks({ json, text }: Reply, personal: string[]): Marks {
  const inString = (text: unknown) => /^\s*[[{]/.test(String(text)) ? unwrap(text) : undefined;
  const all = [...leaves(json, inString)].filter(({ path, value }) =>
    path.length <= MAX_MARK_DEPTH && typeof inString(value) !== "object"
  );
  // What stands inside the record of a user or a passkey describes that, and not the outcome.
  const outer = all.filter(({ path }) =>
    !path.slice(0, -1).some((key) => RECORD_KEY.test(key) && isRecordName(key))
  );
  const isFixed = ({ key, value }: Leaf) =>
    !words(key).some((word) => VARYING_WORD.test(word)) && value !== null &&
    (typeof value !== "number" || (Number.isInteger(value) && value < 100_000)) &&
    (typeof value !== "string" ||
      (value.length <= 60 && !/\d{3}/.test(value.slice(1)) && !value.split(" ").some(looksRandom) &&
        !personal.some((text) => value.toLowerCase().includes(text.toLowerCase()))));
  const has = (pattern: RegExp) => ({ key }: Leaf) => words(key).some((w) => pattern.test(w));

  const links = outer.filter(({ key, value }) =>
    URL_KEY.test(key) && /^(?:https?:)?\//.test(`${value}`)
  );
  const fixed = outer.filter((leaf) => isFixed(leaf) && !links.includes(leaf));
  const named = fixed.filter((leaf) => has(VERDICT_WORD)(leaf) || has(ERROR_WORD)(leaf));
  // In a terse reply anything fixed may be the verdict, but not a count, nor a field beside an ID.
  const parentOf = ({ path }: Leaf) => path.slice(0, -1).join();
  const records = all.filter(({ key, path }) => isId(key) && path.length > 1).map(parentOf);
  const terse = fixed.filter((leaf) =>
    all.length <= MAX_TERSE_LEAVES && !records.includes(parentOf(leaf)) &&
    !isCount(leaf)
  );
  const verdicts = named.length > 0 ? named : terse;
  const proof = all.filter(({ value }) => value !== null && value !== "" && value !== false)
    .filter((leaf) => !verdicts.includes(leaf) && !OPTIONAL_KEY.test(leaf.key))
    .sort((a, b) => proofRank(b, personal) - proofRank(a, personal))[0];

  const marks: Marks = {};
  const mark = ({ path }: Leaf, matcher: Matcher) => marks[formatSelector("body", path)] = matcher;
  for (const leaf of verdicts.slice(0, MAX_TERSE_LEAVES)) mark(leaf, leaf.value as Literal);
  for (const leaf of outer.filter(has(ERROR_WORD))) if (leaf.value === null) mark(leaf, null);
  if (verdicts.length === 0) {
    for (const leaf of links) mark(leaf, { matches: urlPattern(`${leaf.value}`, personal) });
  }
  if (proof && (verdicts.length === 0 || proofRank(proof, personal) >= 2)) {
    const { value, path } = proof;
    const sentence = typeof value === "string" && value.includes(" ") && value.length <= 200;
    marks[formatSelector("body", path)] ??= sentence && proofRank(proof, personal) < 2
      ? { matches: `^${generalPattern(value, personal)}$` }
      : { exists: true };
  }
  if (all.length === 0) marks.text = { matches: `^\\s*${generalPattern(text.trim(), [])}\\s*$` };
  else if (Object.keys(marks).length > 0) {
    // A rule of the profile's own turns the built-in signs of a refusal off.
    for (const key of ["error", "errors"]) {
      if (follow(json, [key]) === undefined) marks[`body.${key}`] = null;
    }
  }
  return marks;
}

function isCount({ value }: Leaf): boolean {
  return typeof value === "number" && value > 0;
}

// GraphQL names an envelope for its operation: `verifyPasskey` is not a passkey.
function isRecordName(key: string): boolean {
  return !/^(?:verify|finish|complete|register|add|create|login|sign|authenticate)/i.test(key) &&
    !/(?:finish|login|verify|complete|result|response)$/i.test(key);
}

// How surely a value is there only on success. A refusal has its request ID and time too.
function proofRank({ path, key, value }: Leaf, personal: string[]): number {
  if (/request|trace|correlation|csrf|xsrf|nonce|time|^ts$|jsonrpc/i.test(key)) return -1;
  if (/^id$/i.test(key) && typeof value === "number" && path.length === 1) return -1;
  if (path.some((name) => PROOF_KEY.test(name) && isRecordName(name))) {
    const token = /token|jwt|^id$/i.test(key) && !/refresh/i.test(key);
    return token ? 3 : personal.includes(value as string) ? 1.5 : 1;
  }
  return personal.includes(value as string) ? 1.5 : 0;
}

// Anchored at both ends, as a refusal often goes to the same page with `?error=…`.
function urlPattern(url: string, personal: string[]): string {
  const path = url.replace(/^(?:https?:)?\/\/[^/?#]+/, "").replace(/^\/$/, "");
  const open = path.replace(/([?&#][^=&]*(?:code|token|key|ticket|state)[^=&]*=)[^&]+/gi, "$10");
  return `^(?:https?://[^/]+)?${generalPattern(open, personal)}/?$`;
}

function sessionCookie({ cookies }: Reply): Marks {
  const cookie = cookies.find(({ name, value }) =>
    value.length >= 8 && /sess|auth|token|sid|jwt/i.test(name) &&
    !/[cx]srf|challenge|callback|flash/i.test(name)
  );
  return cookie ? { [formatSelector("cookie", [cookie.name])]: { exists: true } } : {};
}
