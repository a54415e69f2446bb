import type { SecureContext } from "node:tls";
import { type HttpClient, type HttpReply, type HttpRequest, MAX_REPLY_BYTES } from "./client.ts";
import { Http1Client, HttpError } from "./http1_client.ts";
import { proxyFor, proxyHeaders, tunnel } from "./proxy.ts";

/** How the network is reached. */
export interface NetworkSettings {
  /** The time for one request. */
  timeoutMs: number;
  /** Holds the certificates to trust; the runtime's own by default. */
  secureContext?: SecureContext;
  /** Reads the proxy variables. */
  env(name: string): string | undefined;
}

/** Sends each request directly or through its proxy. */
export class NetworkClient implements HttpClient {
  readonly #direct: Http1Client;
  readonly #tunnelled: Http1Client;
  readonly #proxyOf: (url: URL) => URL | undefined;
  readonly #closing = new AbortController();

  /** Makes a client with no connection yet. */
  constructor({ timeoutMs, secureContext, env }: NetworkSettings) {
    const proxies = new WeakMap<URL, URL | null>();
    this.#proxyOf = (url) => {
      if (!proxies.has(url)) proxies.set(url, proxyFor(url, env) ?? null);
      return proxies.get(url) ?? undefined;
    };
    const limits = {
      timeoutMs,
      maxBodyBytes: MAX_REPLY_BYTES,
      tls: secureContext && { secureContext },
    };
    const { signal } = this.#closing;
    this.#direct = new Http1Client(limits);
    this.#tunnelled = new Http1Client({
      ...limits,
      dial: (url) => tunnel(this.#proxyOf(url)!, url, { secureContext, timeoutMs, signal }),
    });
  }

  /** Running totals. */
  get usage(): HttpClient["usage"] {
    const [a, b] = [this.#direct.usage, this.#tunnelled.usage];
    return {
      requests: a.requests + b.requests,
      resent: a.resent + b.resent,
      bytesSent: a.bytesSent + b.bytesSent,
      bytesReceived: a.bytesReceived + b.bytesReceived,
    };
  }

  /** Sends a request. */
  send(request: HttpRequest): Promise<HttpReply> {
    const proxy = this.#proxyOf(request.url);
    if (!proxy) return this.#direct.send(request);
    return request.url.protocol === "https:"
      ? this.#tunnelled.send(request)
      : this.#forward(request, proxy);
  }

  /** Fails the requests in flight, and all later ones. */
  close(): void {
    this.#direct.close();
    this.#tunnelled.close();
    this.#closing.abort();
  }

  // Proxies commonly allow CONNECT to port 443 only.
  async #forward({ url, path, headers, ...rest }: HttpRequest, proxy: URL): Promise<HttpReply> {
    const failure = (what: string) => new HttpError(`The proxy ${proxy.host} ${what}`, "proxy");
    const reply = await this.#direct.send({
      ...rest,
      url: proxy,
      path: url.origin + path,
      headers: { host: url.host, ...headers, ...proxyHeaders(proxy) },
    }).catch((error: HttpError) => {
      throw /^E[A-Z_]+$/.test(error.code) ? failure(`cannot be reached (${error.code})`) : error;
    });
    if (reply.status === 407) throw failure("wants a user name and password");
    return reply;
  }
}
