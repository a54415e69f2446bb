// Sends requests with cookies, follows redirects, and waits and resends when rate-limited.

import { errorCode } from "../../../support/system_error.ts";
import { readAfterResend, type ReplyReader } from "../outcome/read_reply.ts";
import type { Exchange, OutcomeKind } from "../target.ts";
import type { HttpClient, HttpRequest } from "./client.ts";
import { cookieHeader, type Jar, withCookies } from "./cookies.ts";
import { explainFailure } from "./explain.ts";
import { HttpError } from "./http1_parser.ts";
import { Pacer, retryDelay } from "./pacer.ts";
import { Reply } from "./reply.ts";
import type { Secrets } from "./secrets.ts";

/** What a channel needs to know of the step that a request belongs to. */
export interface ChannelStep {
  /** The step's name in exchanges. */
  name: string;
  /** Whether to follow redirects that turn a request into a GET. */
  followRedirects: boolean;
  /** Reads a reply. */
  readReply: ReplyReader;
  /** Whether the request posts a credential, and so may use up a challenge. */
  postsCredential?: boolean;
}

/** The session that a request belongs to. */
export interface Sender {
  /** Its cookies, which replies replace. */
  jar: Jar;
  /** Told of every exchange. */
  readonly observe?: (exchange: Exchange) => void;
  /** Told of every reply before its exchange is masked, so that new secrets are masked too. */
  receive(reply: Reply): void;
  /** Returns the secrets that only this session knows. */
  secrets(): string[];
}

/** What came of a request. */
export interface SendResult {
  /** How the reply was read; `broken` when none came. */
  kind: OutcomeKind;
  /** The last reply; absent when none came. */
  reply?: Reply;
  /** The last exchange, if the sender or the channel has an observer. */
  observed?: Exchange;
  /** Returns the last exchange. Masking is slow, so it is done only when asked. */
  exchange(): Exchange;
}

/** What a channel needs. */
export interface ChannelSettings {
  /** Sends the requests. */
  client: HttpClient;
  /** Masks the exchanges. */
  secrets: Secrets;
  /** The client's time-out, for messages. */
  timeoutMs: number;
  /** The longest that one request may wait for rate limits, over all its retries. */
  retryWaitMs: number;
  /** Told of long waits. */
  log?(line: string): void;
  /** Told of every exchange. */
  onExchange?(exchange: Exchange): void;
}

type NetworkFailure = Pick<Exchange, "failure" | "failureCode">;

const MAX_REDIRECTS = 10;
const MAX_WAIT_IF_ALWAYS_THROTTLED_MS = 10_000;

/** Carries the requests of all the sessions of a target. */
export class Channel {
  /** Spaces the requests out. */
  readonly pacer: Pacer = new Pacer();
  /** The settings. */
  readonly settings: ChannelSettings;
  /** Steps that stayed throttled. They do not wait again until a request of theirs gets through. */
  readonly #gaveUpWaiting = new WeakSet<ChannelStep>();
  #loggedRateLimit = false;
  #sawUnthrottledReply = false;
  #acceptsResent = false;

  /** Makes a channel. */
  constructor(settings: ChannelSettings) {
    this.settings = settings;
  }

  /** Sends a request, with its redirects and retries. A network failure is returned, not thrown. */
  async send(request: HttpRequest, step: ChannelStep, sender: Sender): Promise<SendResult> {
    let redirects = 0;
    let retries = 0;
    let waited = 0;
    for (;;) {
      const sent = withCookieHeader(request, sender.jar);
      let reply: Reply;
      try {
        if (redirects > MAX_REDIRECTS) {
          throw new HttpError(`${request.url.host} redirects in a loop`, "redirects");
        }
        const turn = this.pacer.turn();
        if (turn) await turn;
        reply = new Reply(await this.settings.client.send(sent), sent.url, sent.path);
      } catch (error) {
        const failure = explainFailure(error as Error, sent.url, this.settings.timeoutMs);
        const failureCode = errorCode(error);
        return this.#report("broken", sent, { failure, failureCode }, step, sender);
      }
      sender.jar = withCookies(sender.jar, reply.cookies);
      sender.receive(reply);
      const next = redirectRequest(request, reply, step.followRedirects);
      const result = this.#report(step.readReply(reply), sent, reply, step, sender);
      if (next) {
        request = next;
        redirects++;
      } else if (result.kind !== "throttled") {
        this.#gaveUpWaiting.delete(step);
        this.#sawUnthrottledReply = true;
        if (retries === 0 || !step.postsCredential) return result;
        this.#acceptsResent ||= result.kind === "accepted";
        return { ...result, kind: readAfterResend(result.kind, reply, this.#acceptsResent) };
      } else {
        // Only a 429 or a 503 promises that the credential was not looked at.
        const mayResend = !step.postsCredential || reply.status === 429 || reply.status === 503;
        const delay = retryDelay(reply, retries++);
        // If every reply so far was throttled, we are probably blocked, so give up early.
        if (!this.#sawUnthrottledReply && waited >= MAX_WAIT_IF_ALWAYS_THROTTLED_MS) return result;
        if (!this.#tryPause(delay, waited += delay, step) || !mayResend) return result;
      }
    }
  }

  /** Fails the requests in flight, and all later ones. */
  close(): void {
    this.pacer.close();
    this.settings.client.close();
  }

  /** Holds all requests back for `delay`, or returns false if the step has waited too long. */
  #tryPause(delay: number, totalWait: number, step: ChannelStep): boolean {
    if (totalWait > this.settings.retryWaitMs) this.#gaveUpWaiting.add(step);
    if (this.#gaveUpWaiting.has(step)) return false;
    if (!this.#loggedRateLimit) {
      this.settings.log?.(
        "The server is limiting requests; waiting as it asks. --pace avoids this.",
      );
    }
    this.#loggedRateLimit = true;
    this.pacer.pause(delay);
    return true;
  }

  /** Tells the observers of an exchange, and returns its result. */
  #report(
    kind: OutcomeKind,
    request: HttpRequest,
    received: Reply | NetworkFailure,
    { name }: ChannelStep,
    sender: Sender,
  ): SendResult {
    const { secrets, onExchange } = this.settings;
    const build = () => secrets.maskExchange(toExchange(name, request, received), sender.secrets());
    const observed = sender.observe || onExchange ? build() : undefined;
    if (observed) {
      onExchange?.(observed);
      sender.observe?.(observed);
    }
    const reply = received instanceof Reply ? received : undefined;
    return { kind, reply, observed, exchange: observed ? () => observed : build };
  }
}

function withCookieHeader(request: HttpRequest, jar: Jar): HttpRequest {
  const stored = jar.length ? cookieHeader(jar, request.url, request.path) : "";
  if (!stored) return request;
  // A cookie that the server has replaced takes the place of the one given with --header.
  const given = request.headers.cookie?.split(/;\s*/)
    .filter((pair) => !jar.some(({ name }) => pair.startsWith(`${name}=`))) ?? [];
  return { ...request, headers: { ...request.headers, cookie: [...given, stored].join("; ") } };
}

/** Returns the request that a redirect asks for. One to another origin is never followed. */
function redirectRequest(
  request: HttpRequest,
  reply: Reply,
  follow: boolean,
): HttpRequest | undefined {
  const { location, status } = reply;
  if (location === undefined) return undefined;
  const from = request.url.origin + request.path;
  if (!URL.canParse(location, from)) return undefined;
  const to = new URL(location, from);
  if (to.origin !== request.url.origin) return undefined;
  const path = to.pathname + to.search;
  // A 307 or 308 that only adds or drops a trailing slash is always followed. Any other may be a
  // refusal that points to the sign-in page.
  const sameRoute = path.replace(/\/(?=\?|$)/, "") === request.path.replace(/\/(?=\?|$)/, "");
  if (status === 307 || status === 308) {
    return follow || sameRoute ? { ...request, path } : undefined;
  }
  if (!follow) return undefined;
  const { "content-type": _, ...headers } = request.headers;
  return { url: request.url, path, method: "GET", headers };
}

function toExchange(step: string, sent: HttpRequest, received: Reply | NetworkFailure): Exchange {
  const { method, url, path, headers, body } = sent;
  const request = { method, url: url.origin + path, headers, body };
  if (!(received instanceof Reply)) return { step, request, ...received };
  const cookies = received.setCookies.length
    ? { "set-cookie": received.setCookies.join("\n") }
    : null;
  const reply = {
    status: received.status,
    headers: { ...received.headers, ...cookies },
    body: received.text,
  };
  return { step, request, reply };
}
