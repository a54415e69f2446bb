// How servers say no when a profile does not spell it out. A recording shows only success, and
// real servers refuse with 200 and with redirects.

import type { Reply } from "../http/reply.ts";
import { isRecord } from "../json/values.ts";

const THROTTLE =
  /too[ _-]?many[ _-]?[a-z _-]{0,24}?(?:requests|attempts|tries)|rate[ _-]?limit|throttl|(?:account|user)(?: is| has been)?[ _-]?(?:temporarily )?locked|locked[ _-]?out/i;
const FAILURE =
  /^(?:no|nok|ko|ng|false)$|(?<![a-z])(?:fail(?:ed|ure)?|err(?:or)?|invalid|denied|rejected|refused|declined|forbidden|unauthori[sz]ed|unauthenticated|unverified|unsuccessful|mismatch|expired|incorrect|wrong|bad|unknown|(?:could|did)[ _]not|not[ _-]?(?:ok|verified|valid|found|allowed|authenticated))(?![a-z])/i;
const DENIAL = /(?<![a-z])(?:no|without)[ _-](?:error|failure)s?/gi;
const ERROR_URL =
  /[?&#](?:err(?:or)?(?:_?code)?|fail(?:ed|ure)?)(?:=[^&]|&|$)|\/(?:error|fail(?:ed|ure)?|denied)\b/i;
const LOGIN_URL = /\/(?:log|sign)[_-]?in(?:\.\w+)?\/?(?:[?#]|$)/i;
const SUCCESS_URL = /[?&](?:ok|success|registered|created)(?:=(?:1|true))?(?:&|$)/i;

const SUCCESS_KEY = /^(?:is_?)?(?:ok|success(?:ful)?|succeeded)$/i;
const PROOF_KEY =
  /^(?:is_?)?(?:verified|valid|accepted|authenticated|authori[sz]ed|registered|passed|result|status|(?:logged|signed)_?in)$/i;
const ERROR_KEY =
  /^(?:err|error|errors|exception|failure|failed|fault|problem)(?:_?(?:code|message|msg|description))?$/i;
const STATE_KEY = /^(?:status|result|outcome|state|verdict|code|status_?code)$/i;
const MESSAGE_KEY = /^(?:message|msg|detail|reason|type)$/i;
const URL_KEY = /^(?:url|location|next|redirect(?:_?(?:to|url|uri))?)$/i;
const SUBJECT_KEY = /^(?:user|account|profile|me|session|credential|passkey)$/i;
const SUCCESS =
  /^(?:(?:login|registration|authentication) )?(?:ok|success(?:ful)?|verified|authenticated)$/i;
const ENVELOPE_KEY = /^(?:data|result|payload|response|body|meta)$/i;
const FLAGS = new Map<unknown, boolean>([[0, false], ["false", false], [1, true], ["true", true]]);
const MAX_ENVELOPES = 4;
const MAX_SENTENCE = 300;

/** Tells whether a refusal is about the number of requests, not about what was sent. */
export function looksThrottled(reply: Reply): boolean {
  return reply.status === 423 || reply.headers["retry-after"] !== undefined ||
    (!reply.isPage && THROTTLE.test(reply.text.slice(0, 2000)));
}

/**
 * Tells whether a reply with a status below 400 is a refusal all the same. `verified: false` and
 * its like count only where the reply is a `proof`: in set-up they describe the account.
 */
export function looksRefused(reply: Reply, proof: boolean): boolean {
  const { location } = reply;
  if (location !== undefined) {
    return ERROR_URL.test(location) ||
      (proof && LOGIN_URL.test(location) && !SUCCESS_URL.test(location));
  }
  const body = reply.json === undefined ? reply.text.trim() : reply.json;
  if (typeof body === "string") return !reply.isPage && isFailure(body);
  return (proof && body === false) || saysNo(body, proof, 0);
}

/** Tells whether a reply that {@linkcode looksRefused} lets through says yes in so many words. */
export function looksAccepted(reply: Reply): boolean {
  if (reply.location !== undefined) return false;
  const body = reply.json === undefined ? reply.text.trim() : reply.json;
  if (!isRecord(body)) return body === true || isSuccess(body);
  return Object.entries(body).some(([key, value]) =>
    value === true
      ? SUCCESS_KEY.test(key) || PROOF_KEY.test(key)
      : STATE_KEY.test(key) && isSuccess(value)
  );
}

function isSuccess(value: unknown): boolean {
  return typeof value === "string" && SUCCESS.test(value);
}

function saysNo(body: unknown, proof: boolean, depth: number): boolean {
  // Batching protocols, such as tRPC, answer with a list of one.
  if (Array.isArray(body) && body.length === 1) body = body[0];
  if (!isRecord(body) || depth > MAX_ENVELOPES) return false;
  const keys = Object.keys(body);
  let yes = false;
  let doubt = false;
  for (const key of keys) {
    const flag = SUCCESS_KEY.test(key) || (PROOF_KEY.test(key) && !STATE_KEY.test(key));
    const value = flag ? FLAGS.get(body[key]) ?? body[key] : body[key];
    if (typeof value === "boolean" && (SUCCESS_KEY.test(key) || PROOF_KEY.test(key))) {
      if (value) yes = true;
      else if (SUCCESS_KEY.test(key) || (proof && /verified|valid/i.test(key))) return true;
      else doubt ||= proof;
    } else if (ERROR_KEY.test(key)) {
      if (isFilled(value)) return true;
    } else if (typeof value === "object") {
      const wraps = ENVELOPE_KEY.test(key) || (keys.length === 1 && !SUBJECT_KEY.test(key));
      if (wraps && saysNo(value, proof, depth + 1)) return true;
    } else if (STATE_KEY.test(key)) {
      if (typeof value === "number" ? value >= 400 && value < 600 : isFailure(value)) return true;
      yes ||= isSuccess(value);
    } else if (MESSAGE_KEY.test(key)) doubt ||= isFailure(value);
    else if (URL_KEY.test(key) && ERROR_URL.test(String(value))) return true;
  }
  return doubt && !yes;
}

function isFailure(value: unknown): boolean {
  return typeof value === "string" && value.length <= MAX_SENTENCE &&
    FAILURE.test(value.replace(/([a-z])([A-Z])/g, "$1 $2").replace(DENIAL, ""));
}

function isFilled(value: unknown): boolean {
  if (typeof value === "string") return !/^(?:0*|ok|none|success|no[ _-]?errors?)$/i.test(value);
  return typeof value === "object" && value ? Object.keys(value).length > 0 : Boolean(value);
}
