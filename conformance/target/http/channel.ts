// Sends requests with cookies, follows redirects, and waits and resends when rate-limited.

import { errorCode } from "../../../support/system_error.ts";
import { readAfterResend, type ReplyReader } from "../outcome/read_reply.ts";
import type { Exchange, OutcomeKind } from "../target.ts";
import { allHeaders, contentLength, type HttpClient, type HttpRequest } from "./client.ts";
import { cookieHeader, type Jar, withCookies } from "./cookies.ts";
import { explainFailure, isDroppedConnection } from "./explain.ts";
import { HttpError } from "./http1_parser.ts";
import { Pacer, retryDelay } from "./pacer.ts";
import { Reply } from "./reply.ts";
import type { Secrets } from "./secrets.ts";
import { Traffic } from "./traffic.ts";

/** A request, with what a browser would do about its reply. */
export interface PageRequest extends HttpRequest {
  /** The origin of the session's pages, if the reply may be one of them. */
  pageOrigin?: string;
  /** Whether its `Origin` header is sent only because the request is not a GET. */
  originEndsAtRedirect?: boolean;
}

/** Where a session is. */
export interface Visitor {
  /** The URL of the page that it opened last: `""` for none, and absent before its first reply. */
  page?: string;
}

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
  /** Whether a server that has acted on the request would refuse it a second time. */
  worksOnce?: boolean;
}

/** The session that a request belongs to. */
export interface Sender extends Visitor {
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
  /** Whether a connection was made, and then ended with no reply. */
  wasDropped?: boolean;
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

type NetworkFailure = Pick<Exchange, "failure" | "failureCode" | "resent">;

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
  readonly #traffic = new Traffic();
  #loggedRateLimit = false;
  #sawUnthrottledReply = false;
  #acceptsResent = false;

  /** Makes a channel. */
  constructor(settings: ChannelSettings) {
    this.settings = settings;
  }

  /** Sends a request, with its redirects and retries. A network failure is returned, not thrown. */
  async send(request: PageRequest, step: ChannelStep, sender: Sender): Promise<SendResult> {
    let redirects = 0;
    let retries = 0;
    let waited = 0;
    let mayBeSpent = false;
    const { method } = request;
    for (;;) {
      const sent = withCookieHeader(request, sender.jar);
      // A verdict is worth a new connection. A load test keeps its connections, as browsers do.
      sent.avoidResend = step.worksOnce && sender.observe !== undefined;
      let reply: Reply;
      let inFlight = 0;
      try {
        if (redirects > MAX_REDIRECTS) {
          throw new HttpError(`${request.url.host} redirects in a loop`, "redirects");
        }
        const turn = this.pacer.turn();
        if (turn) await turn;
        inFlight = this.#traffic.begin();
        reply = new Reply(await this.settings.client.send(sent), sent.url, sent.path);
        this.#traffic.answered(sent.url);
      } catch (error) {
        if (inFlight) this.#traffic.failed(error, inFlight);
        const failure = this.#failure(error as Error, sent, step);
        const hasAnswered = this.#traffic.hasAnswered(sent.url);
        const wasDropped = isDroppedConnection(error as Error, sent.url, hasAnswered);
        return { ...this.#report("broken", sent, failure, step, sender), wasDropped };
      }
      sender.jar = withCookies(sender.jar, reply.cookies);
      sender.page = pageAfter(request, reply) ?? sender.page ?? "";
      sender.receive(reply);
      const next = redirectRequest(request, reply, step.followRedirects);
      const kind = step.readReply(reply);
      // The first sending may have used up the challenge or the name that the second was refused for.
      mayBeSpent ||= reply.resent && step.worksOnce === true && sent.method === method;
      const result = this.#report(kind, sent, reply, step, sender, mayBeSpent);
      if (next) {
        request = next;
        redirects++;
      } else if (result.kind !== "throttled") {
        this.#gaveUpWaiting.delete(step);
        this.#sawUnthrottledReply = true;
        if (mayBeSpent && kind === "refused") return { ...result, kind: "broken" };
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

  #failure(error: Error, { url }: HttpRequest, { name }: ChannelStep): NetworkFailure {
    const failure = explainFailure(error, url, this.settings.timeoutMs, {
      hasAnswered: this.#traffic.hasAnswered(url),
      // Detection overlaps its requests whatever --concurrency says.
      inFlight: name === "detect" ? 1 : this.#traffic.inFlightAtTimeout,
    });
    return { failure, failureCode: errorCode(error), resent: Object(error).resent };
  }

  /** Tells the observers of an exchange, and returns its result. */
  #report(
    kind: OutcomeKind,
    request: HttpRequest,
    received: Reply | NetworkFailure,
    { name }: ChannelStep,
    sender: Sender,
    mayBeSpent = false,
  ): SendResult {
    const { secrets, onExchange } = this.settings;
    const resent = (received.resent || mayBeSpent) && { resent: true };
    const build = () =>
      secrets.maskExchange({ ...toExchange(name, request, received), ...resent }, sender.secrets());
    const observed = sender.observe || onExchange ? build() : undefined;
    if (observed) {
      onExchange?.(observed);
      sender.observe?.(observed);
    }
    const reply = received instanceof Reply ? received : undefined;
    return { kind, reply, observed, exchange: observed ? () => observed : build };
  }
}

function withCookieHeader(
  { url, path, method, headers, body }: HttpRequest,
  jar: Jar,
): HttpRequest {
  let cookie = jar.length ? cookieHeader(jar, url, path) : "";
  if (cookie && headers.cookie !== undefined) {
    const { cookie: given, ...others } = headers;
    // A cookie that the server has replaced takes the place of the one given with --header.
    const kept = given.split(/;\s*/)
      .filter((pair) => pair && !jar.some(({ name }) => pair.startsWith(`${name}=`)));
    cookie = [...kept, cookie].join("; ");
    headers = others;
  }
  return { url, path, method, headers, cookie, body, avoidResend: false };
}

/** Returns the URL of the page that a reply opens, if it opens one. */
function pageAfter({ pageOrigin, path }: PageRequest, reply: Reply): string | undefined {
  const opens = pageOrigin && reply.status === 200 &&
    reply.headers["content-type"]?.startsWith("text/html") && !/^\s*[[{]/.test(reply.text);
  return opens ? pageOrigin + path : undefined;
}

/** Returns the request that a redirect asks for. One to another origin is never followed. */
function redirectRequest(
  request: PageRequest,
  reply: Reply,
  follow: boolean,
): PageRequest | undefined {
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
  const { "content-type": _, ...headers }: Record<string, string> = request.headers;
  if (request.originEndsAtRedirect) delete headers.origin;
  return { ...request, path, method: "GET", headers, body: undefined };
}

function toExchange(step: string, sent: HttpRequest, received: Reply | NetworkFailure): Exchange {
  const { method, url, path, body } = sent;
  const { "content-length": _, ...headers } = allHeaders(sent);
  const length = contentLength(sent);
  if (length !== undefined) headers["content-length"] = String(length);
  const request = { method, url: url.origin + path, headers, body };
  if (!(received instanceof Reply)) {
    return { step, request, failure: received.failure, failureCode: received.failureCode };
  }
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
