// Sentences that name why a request failed, and the flag that fixes it.

import { plainLine, truncate } from "../../../support/text.ts";
import type { Exchange, OutcomeKind } from "../target.ts";
import { MAX_REPLY_BYTES } from "./client.ts";
import { pageMessage, visibleText } from "./page_text.ts";

/** What else is known when a request fails. */
export interface Circumstances {
  /** Whether that server has answered an earlier request, so that its address is right. */
  hasAnswered?: boolean;
  /** How many requests were in flight when they began to time out. */
  inFlight?: number;
}

type Failure = { code?: string; message: string };

const MENTIONS_ORIGIN = /\borigin\b|cross.?(?:site|origin)|\bcors\b|refer+er|sec-fetch/i;
const MENTIONS_CSRF = /[cx]srf|forgery|authenticity.?token/i;

/** Explains why no reply came from `url`. */
export function explainFailure(
  error: Failure,
  url: URL,
  timeoutMs: number,
  circumstances: Circumstances = {},
): string {
  const advice = circumstances.hasAnswered
    ? ", though it answered before. See the server's log"
    : url.protocol === "http:"
    ? `. Check --target; if it speaks TLS, use https://${url.host}`
    : ". Check --target; see the server's log";
  return otherCause(error, url, timeoutMs, circumstances) ??
    `The connection to ${url.host} failed (${summaryOf(error)})${advice}`;
}

/** Tells whether a request failed only because the server ended the connection. */
export function isDroppedConnection(error: Failure, url: URL, hasAnswered: boolean): boolean {
  return otherCause(error, url, 0, { hasAnswered }) === undefined;
}

function summaryOf({ message }: Failure): string {
  return plainLine(truncate(message.split("\n")[0], 160));
}

function otherCause(
  { code = "", message }: Failure,
  { host, hostname, protocol }: URL,
  timeoutMs: number,
  { hasAnswered = false, inFlight = 1 }: Circumstances,
): string | undefined {
  const summary = summaryOf({ message });
  const is = (pattern: RegExp) => pattern.test(`${code} ${message}`);
  if (code === "proxy") {
    return `${summary}. Check the proxy variables, or add ${hostname} to NO_PROXY`;
  }
  if (code === "cancelled" || code === "bad-request") return summary;
  if (code === "redirects") {
    return `${summary}. Check --target; if it wants a sign-in, pass one with --header`;
  }
  if (code === "timeout") {
    const advice = inFlight > 1
      ? `The time-outs began with ${inFlight} requests in flight: lower --concurrency, or if it is only slow, raise --timeout`
      : "If it is only slow, raise --timeout";
    return `${host} sent no whole reply within ${timeoutMs / 1000} s. ${advice}`;
  }
  if (code === "coding") return `${summary}. Check how ${host} or its proxy compresses replies`;
  if (code === "too-large") {
    return `${host} sent a reply over the size limit (${
      MAX_REPLY_BYTES / 2 ** 20
    } MB of body). Check that --target is the passkey API`;
  }
  if (code === "ECONNREFUSED" && hasAnswered) {
    return `${host} refused the connection, though it answered before: it has stopped. See the server's log`;
  }
  if (code === "ECONNREFUSED") {
    return `${host} refused the connection: nothing is listening there. Start the server, or correct --target`;
  }
  if (/^E(HOST|NET)(UNREACH|DOWN)$/.test(code)) {
    return `There is no route to ${host}. Check --target and the network; if it needs a proxy, set ${
      protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY"
    }`;
  }
  if (hasAnswered) return undefined;
  if (is(/ENOTFOUND|EAI_/)) return `The name ${hostname} does not resolve. Correct --target`;
  if (is(/ALTNAME|NotValidForName/)) {
    return `The TLS certificate of ${host} is for another name. Give --target the name that it holds`;
  }
  if (is(/CERT_HAS_EXPIRED|NOT_YET_VALID/)) {
    return `The TLS certificate of ${host} has expired or is not valid yet. Renew it; --ca cannot override dates`;
  }
  if (is(/CERT|UNABLE_TO_|certificate/i) && !is(/alert/i)) {
    return `The TLS certificate of ${host} is not trusted (${summary}). Pass its authority's PEM file with --ca`;
  }
  if (protocol === "https:" && is(/SSL|TLS|EPROTO|corrupt message|InvalidContentType/i)) {
    return `The TLS handshake with ${host} failed (${
      /wrong version/.test(message) ? "its answer was not TLS" : summary
    }). If it speaks plain HTTP, use --target http://${host}`;
  }
}

/** Returns `GET http://… answered 404: not found`. */
export function describeExchange({ request, reply }: Exchange): string {
  const sent = `${request.method} ${plainLine(truncate(request.url, 200))}`;
  return reply ? `${sent} answered ${describeReply(reply)}` : sent;
}

/** Returns a reply's status, and a summary of its body. */
function describeReply({ status, headers, body }: NonNullable<Exchange["reply"]>): string {
  const brief = (text: string) =>
    plainLine(truncate(text.slice(0, 2000).replace(/\s+/g, " ").trim(), 200));
  if (status >= 300 && status < 400 && headers.location) {
    return `${status}, a redirect to ${brief(headers.location)}`;
  }
  if (!/^\s*</.test(body)) {
    return body.trim() ? `${status}: ${brief(body)}` : `${status} with no body`;
  }
  const message = pageMessage(body);
  return `${status} with an HTML page${message ? ` ("${brief(message)}")` : ""}`;
}

/** Explains a reply that did not let a step go on. */
export function explainReply(exchange: Exchange, kind: OutcomeKind): string {
  return `${describeExchange(exchange)}. ${advise(exchange, kind)}`;
}

/** Says what to do about a reply that is not the one a step needs. */
export function advise({ request, reply, resent }: Exchange, kind: OutcomeKind): string {
  const { status, headers, body } = reply!;
  if (kind === "throttled") {
    return "The server is limiting requests. Slow down with --pace and --concurrency, or lift the limit for the test";
  }
  if (kind === "broken" && resent && status < 502) {
    return "The server had closed the connection with no reply, so this was sent twice, and the first may have caused this answer";
  }
  if (kind === "broken" && status < 300) {
    return `Correct the path, or say what success looks like with "accepted" in the --profile`;
  }
  if (status >= 500) return "See the server's log";
  if (status >= 300 && status < 400 && URL.canParse(headers.location, request.url)) {
    const { origin } = new URL(headers.location, request.url);
    if (!request.url.startsWith(`${origin}/`)) {
      return `Redirects to another origin are not followed. If the API is there, use --target ${
        plainLine(origin)
      }; if it is a sign-in, pass one with --header`;
    }
  }
  if (/plain HTTP request was sent to HTTPS|HTTP request to an HTTPS|requires TLS/i.test(body)) {
    return "This port speaks TLS: begin --target with https://";
  }
  // Any page may hold these words in its markup, so only what a visitor would read counts.
  const text = visibleText(body.slice(0, 20_000));
  if (status >= 400 && status !== 404 && MENTIONS_ORIGIN.test(text)) {
    return "It seems to refuse the page that the request comes from: set --origin to that of its sign-in page";
  }
  if (status >= 400 && status !== 404 && MENTIONS_CSRF.test(text)) {
    return "It seems to want a CSRF token: capture one in the --profile, and send it with this request";
  }
  if (status === 401 || status === 403) {
    return "If the server wants a sign-in or a key, pass it with --header, or --accounts";
  }
  if (status === 400 || status === 422) {
    return "If it wants another form of user name, set --user-template; else check the request in the --profile";
  }
  return "Check that --target is the base URL of the passkey API, and that --profile fits it";
}
