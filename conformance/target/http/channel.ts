// What a browser adds to a bare request: cookies, redirects, and patience with rate limits.

import { errorCode } from "../../../support/system_error.ts";
import { explainFailure } from "./explain.ts";
import type { Judge } from "../outcome/read_reply.ts";
import type { Secrets } from "./secrets.ts";
import type { Exchange, OutcomeKind } from "../target.ts";
import type { HttpClient, HttpRequest } from "./client.ts";
import { cookieHeader, type Jar, withCookies } from "./cookies.ts";
import { HttpError } from "./http1_parser.ts";
import { Pacer, retryDelay } from "./pacer.ts";
import { Reply } from "./reply.ts";

/** How the replies to a step's requests are handled. */
export interface Handling {
  /** The step's name in exchanges. */
  name: string;
  /** Whether to follow redirects that turn a request into a GET. */
  follow: boolean;
  /** Reads the last reply. */
  judge: Judge;
  /** Whether the request posts a credential, and so may spend a challenge. */
  spends?: boolean;
}

/** The session that a request belongs to. */
export interface Sender {
  /** Its cookies, which replies replace. */
  jar: Jar;
  /** Told of every exchange. */
  readonly observe?: (exchange: Exchange) => void;
  /** Told of every reply, before anyone sees it. */
  receive(reply: Reply): void;
  /** Returns the secrets that only this session knows. */
  secrets(): string[];
}

/** What came of a request. */
export interface Delivery {
  /** The verdict on the reply. */
  kind: OutcomeKind;
  /** The last reply; absent when none came. */
  reply?: Reply;
  /** The last exchange, if someone is observing. */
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
  /** How long one request may wait for rate limits in all. */
  retryWaitMs: number;
  /** Told of long waits. */
  log?(line: string): void;
  /** Told of every exchange. */
  onExchange?(exchange: Exchange): void;
}

type Failure = Pick<Exchange, "failure" | "failureCode">;

const MAX_REDIRECTS = 10;
const FIRST_WAIT_MS = 10_000;

const ABOUT_STATE = /challenge|expired|session|ceremony|state/i;

/** Carries the requests of all the sessions of a target. */
export class Channel {
  /** Spaces the requests out. */
  readonly pacer: Pacer = new Pacer();
  /** The settings. */
  readonly settings: ChannelSettings;
  /** Steps for which waiting did not help last time, and is not tried again until one passes. */
  readonly #hopeless = new WeakSet<Handling>();
  #warned = false;
  #answered = false;
  #resendWorks = false;

  /** Makes a channel. */
  constructor(settings: ChannelSettings) {
    this.settings = settings;
  }

  /** Sends a request until a reply settles it. Network trouble is a result, not a throw. */
  async send(request: HttpRequest, handling: Handling, sender: Sender): Promise<Delivery> {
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
        return this.#deliver("broken", sent, { failure, failureCode }, handling, sender);
      }
      sender.jar = withCookies(sender.jar, reply.cookies);
      sender.receive(reply);
      const next = redirected(request, reply, handling.follow);
      const delivery = this.#deliver(handling.judge(reply), sent, reply, handling, sender);
      if (next) {
        request = next;
        redirects++;
      } else if (delivery.kind !== "throttled") {
        this.#hopeless.delete(handling);
        this.#answered = true;
        return retries > 0 && handling.spends ? this.#afterResend(delivery) : delivery;
      } else {
        // Only a 429 or a 503 promises that the credential was not looked at.
        const again = !handling.spends || reply.status === 429 || reply.status === 503;
        const delay = retryDelay(reply, retries++);
        // A server that has never said anything else is not about to.
        if (!this.#answered && waited >= FIRST_WAIT_MS) return delivery;
        if (!this.#pause(delay, waited += delay, handling) || !again) return delivery;
      }
    }
  }

  /** Fails the requests in flight, and all later ones. */
  close(): void {
    this.pacer.close();
    this.settings.client.close();
  }

  /** The throttled try may have spent the challenge, unless this server has shown that none does. */
  #afterResend(delivery: Delivery): Delivery {
    this.#resendWorks ||= delivery.kind === "accepted";
    const moot = !this.#resendWorks && ABOUT_STATE.test(delivery.reply!.text);
    return moot && delivery.kind === "refused" ? { ...delivery, kind: "throttled" } : delivery;
  }

  #pause(delay: number, total: number, handling: Handling): boolean {
    if (total > this.settings.retryWaitMs) this.#hopeless.add(handling);
    if (this.#hopeless.has(handling)) return false;
    if (!this.#warned) {
      this.settings.log?.(
        "The server is limiting requests; waiting as it asks. --pace avoids this.",
      );
    }
    this.#warned = true;
    this.pacer.pause(delay);
    return true;
  }

  #deliver(
    kind: OutcomeKind,
    request: HttpRequest,
    result: Reply | Failure,
    { name }: Handling,
    sender: Sender,
  ): Delivery {
    const { secrets, onExchange } = this.settings;
    const build = () => secrets.maskExchange(record(name, request, result), sender.secrets());
    const observed = sender.observe || onExchange ? build() : undefined;
    if (observed) {
      onExchange?.(observed);
      sender.observe?.(observed);
    }
    const reply = result instanceof Reply ? result : undefined;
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
function redirected(request: HttpRequest, reply: Reply, follow: boolean): HttpRequest | undefined {
  const { location, status } = reply;
  if (location === undefined) return undefined;
  const from = request.url.origin + request.path;
  if (!URL.canParse(location, from)) return undefined;
  const to = new URL(location, from);
  if (to.origin !== request.url.origin) return undefined;
  const path = to.pathname + to.search;
  // Frameworks add or drop a trailing slash this way; others use 307 to send a visitor to sign in.
  const sameRoute = path.replace(/\/(?=\?|$)/, "") === request.path.replace(/\/(?=\?|$)/, "");
  if (status === 307 || status === 308) {
    return follow || sameRoute ? { ...request, path } : undefined;
  }
  if (!follow) return undefined;
  const { "content-type": _, ...headers } = request.headers;
  return { url: request.url, path, method: "GET", headers };
}

function record(step: string, sent: HttpRequest, result: Reply | Failure): Exchange {
  const { method, url, path, headers, body } = sent;
  const request = { method, url: url.origin + path, headers, body };
  if (!(result instanceof Reply)) return { step, request, ...result };
  const cookies = result.setCookies.length ? { "set-cookie": result.setCookies.join("\n") } : null;
  const reply = {
    status: result.status,
    headers: { ...result.headers, ...cookies },
    body: result.text,
  };
  return { step, request, reply };
}
