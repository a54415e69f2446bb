// Masks secrets in all output: known values, and values that look secret by their name or shape.

import { Buffer } from "node:buffer";
import { memoize } from "../../../authenticator/memoize.ts";
import { defineLazily } from "../../../support/lazy.ts";
import { isFixedValue } from "./browser_headers.ts";
import { findThroughEscapes, replaceSpans, type Span, wholeValueForms } from "./encodings.ts";
import { copyExchange, type Exchange } from "./exchange.ts";

/** What stands in place of a secret. */
export const MASK = "***";

const SECRET_NAME =
  /pass(?:word|wd|phrase|code)|^pwd?$|^pass$|secret|token|authorization|api[_-]?key|[cx]srf|ticket|cookie|jwt|^t?otp$|session(?:[_-]?(?:id|key))?$|private[_-]?key|(?:^|[_-])(?:auth|access|refresh|bearer|sid)$|^x-.*-key$/i;
// In JSON, "code" is more often the name of an error, which a report has to show.
const SECRET_PARAMETER =
  /^(?:(?:auth|authorization|device|session)_)?code(?:_verifier)?$|^saml(?:response|art)$|^(?:key|sig)$/i;
const JSON_MEMBER = /"([\w$.-]{1,64})"\s{0,8}:\s{0,8}"/g;
const PARAMETER = /(?<=^|[?&#])([\w.%-]{1,64})=[^&#\s"]+/g;
const TAG = /<(?:input|meta)\b[^<>]{0,2000}>/gi;
const JWT = /(?<![\w-])eyJ[\w-]{8}[\w-]*\.[\w-]*\.[\w.-]+/g;
const PUBLIC_HEADER =
  /^(?:host|origin|referer|user-agent|accept(?:-.+)?|content-type|sec-(?:fetch|ch)-.+|upgrade-insecure-requests|cache-control|x-forwarded-(?:host|proto|port))$/i;
// Shorter values, such as "true" or "en", would mask ordinary words.
const MIN_LENGTH = 6;
// A session's own secret may be a short PIN. It is masked where it is no part of a longer word.
const MIN_WORD_LENGTH = 3;
// A run keeps the exchanges of its findings, so it keeps only the start of a long reply.
const MAX_KEPT_LENGTH = 32 * 1024;
const MAX_SECRET_LENGTH = 8 * 1024;

/** Tells whether a header, member or parameter of this name is likely to hold a secret. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

/** Tells whether a header is a standard one that holds no secret, such as `Origin` or `Accept`. */
export function isPublicHeader(name: string): boolean {
  return PUBLIC_HEADER.test(name);
}

/** The secrets of a run. */
export class Secrets {
  readonly #values = new Set<string>();
  readonly #headers = new Set<string>();
  readonly #formsOf = memoize((value) => [...new Set(wholeValueForms(value))]);

  /** Masks `value` wherever it appears. */
  add(value: string): void {
    this.#values.add(value);
  }

  /** Masks a header's value, there and wherever a server repeats it. */
  addHeader(name: string, value: string): void {
    if (isPublicHeader(name)) return;
    this.#headers.add(name.toLowerCase());
    this.add(value);
    const basic = /^Basic +(\S+)$/i.exec(value)?.[1];
    if (basic) this.add(Buffer.from(basic, "base64").toString().replace(/^[^:]*:(?=.)|:$/, ""));
    for (const part of value.split(/[\s;]+/)) {
      if (part.length >= 12 || isSecretName(name)) {
        this.add(part.replace(/^\w+=(?=[^=])|^Bearer$/, ""));
      }
    }
  }

  /** Returns a function that masks text, given the further secrets of one session. */
  masker(more: Iterable<string> = []): (text: string) => string {
    const own = [...more];
    const values = [...this.#values, ...own].filter((one) => one.length >= MIN_LENGTH);
    const words = own.filter(({ length }) => length >= MIN_WORD_LENGTH && length < MIN_LENGTH);
    let forms: string[] | undefined;
    const find = (text: string): Span[] => {
      const spans = secretByName(text);
      for (const form of forms ??= [...new Set(values)].flatMap(this.#formsOf)) {
        addOccurrences(spans, text, form);
      }
      for (const word of words) spans.push(...wholeWords(text, word));
      return spans;
    };
    return (text) => replaceSpans(text, findThroughEscapes(text, find), MASK);
  }

  /**
   * Returns a copy of an exchange that is safe to show. Each text is masked when it is first read,
   * since a run shows few of its exchanges.
   */
  maskExchange(exchange: Exchange, more: Iterable<string>): Exchange {
    const { step, request, reply, failure } = exchange;
    const mask = this.masker(more);
    const maskHeader = (name: string, value: string) => {
      if (name === "cookie") return value.replace(/=[^;]+/g, `=${MASK}`);
      if (name === "set-cookie") return value.replace(/^([^=;\n]*)=[^;\n]+/gm, `$1=${MASK}`);
      if (this.#headers.has(name) || isSecretName(name)) return MASK;
      return isFixedValue(value) ? value : mask(value);
    };
    const maskHeaders = (headers: Record<string, string>) => () =>
      Object.fromEntries(Object.entries(headers).map(([name, v]) => [name, maskHeader(name, v)]));
    const masked = { ...exchange, request: { method: request.method } as Exchange["request"] };
    defineLazily(masked.request, "url", () => mask(request.url));
    defineLazily(masked.request, "headers", maskHeaders(request.headers));
    if (request.body !== undefined) defineLazily(masked.request, "body", () => mask(request.body!));
    if (failure !== undefined) masked.failure = mask(failure);
    if (!reply) return masked;
    masked.reply = { status: reply.status } as typeof reply;
    defineLazily(masked.reply, "headers", maskHeaders(reply.headers));
    defineLazily(masked.reply, "body", () => maskStart(reply.body, keptLength(step, reply), mask));
    // A long reply is masked and cut at once, so that nothing holds on to the rest of it.
    return reply.body.length > MAX_KEPT_LENGTH ? copyExchange(masked) : masked;
  }
}

// Checks parse the well-known files from their exchanges.
function keptLength(step: string, { status }: { status: number }): number {
  return step === "well-known" && status === 200 ? Infinity : MAX_KEPT_LENGTH;
}

// The end of what is masked is dropped, since it may be the first half of a secret.
function maskStart(body: string, limit: number, mask: (text: string) => string): string {
  if (body.length <= limit + MAX_SECRET_LENGTH) return mask(body);
  const start = mask(body.slice(0, limit + MAX_SECRET_LENGTH)).slice(0, -MAX_SECRET_LENGTH);
  // A slice would keep the whole body in memory, and a copy does not.
  return `${Buffer.from(start).toString()}… (cut)`;
}

function addOccurrences(spans: Span[], text: string, part: string): void {
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + part.length)) {
    spans.push([at, at + part.length]);
  }
}

function wholeWords(text: string, word: string): Span[] {
  const spans: Span[] = [];
  addOccurrences(spans, text, word);
  return spans.filter(([start, end]) => !/\w/.test((text[start - 1] ?? "") + (text[end] ?? "")));
}

function secretByName(text: string): Span[] {
  const spans = secretMembers(text);
  for (const { 0: token, index } of text.matchAll(JWT)) spans.push([index, index + token.length]);
  // The rest have an equals sign, and their patterns are the slowest.
  if (!text.includes("=")) return spans;
  for (const { 0: pair, 1: name, index } of text.matchAll(PARAMETER)) {
    if (isSecretParameter(name)) spans.push([index + name.length + 1, index + pair.length]);
  }
  for (const { 0: tag, index } of text.matchAll(TAG)) {
    const isSecret = isSecretParameter(/\bname=["']?([\w-]+)/i.exec(tag)?.[1] ?? "");
    const value = isSecret && /\b(?:value|content)=(["'])(?!\1)(.*?)\1/dis.exec(tag)?.indices?.[2];
    if (value) spans.push([index + value[0], index + value[1]]);
  }
  return spans;
}

function isSecretParameter(name: string): boolean {
  return isSecretName(name) || SECRET_PARAMETER.test(name);
}

// A pattern for a whole JSON string would overflow the stack on a long one.
function secretMembers(text: string): Span[] {
  const spans: Span[] = [];
  let done = 0;
  for (const { 0: opening, 1: name, index } of text.matchAll(JSON_MEMBER)) {
    if (index < done || !isSecretName(name)) continue;
    const start = done = index + opening.length;
    while (done < text.length && text[done] !== '"') done += text[done] === "\\" ? 2 : 1;
    if (done > start) spans.push([start, Math.min(done, text.length)]);
  }
  return spans;
}
