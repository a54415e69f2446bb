import type { SecureContext } from "node:tls";
import { type HttpClient, type HttpReply, type HttpRequest, MAX_REPLY_BYTES } from "./client.ts";
import { Http1Client } from "./http1_client.ts";
import { HttpError } from "./http1_parser.ts";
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
  readonly #client: Http1Client;
  readonly #env: NetworkSettings["env"];
  readonly #proxies = new WeakMap<URL, URL | undefined>();
  readonly #closing = new AbortController();

  /** Makes a client with no connection yet. */
  constructor({ timeoutMs, secureContext, env }: NetworkSettings) {
    const { signal } = this.#closing;
    this.#env = env;
    this.#client = new Http1Client({
      timeoutMs,
      maxBodyBytes: MAX_REPLY_BYTES,
      tls: secureContext && { secureContext },
      // A forwarded request has its proxy's URL, which is not in the map.
      dial: (url) => {
        const proxy = this.#proxies.get(url);
        return proxy && tunnel(proxy, url, { secureContext, timeoutMs, signal });
      },
    });
  }

  /** Running totals. */
  get usage(): HttpClient["usage"] {
    return { ...this.#client.usage };
  }

  /** Sends a request. */
  send(request: HttpRequest): Promise<HttpReply> {
    const { url } = request;
    if (!this.#proxies.has(url)) this.#proxies.set(url, proxyFor(url, this.#env));
    const proxy = url.protocol === "http:" && this.#proxies.get(url);
    return proxy ? this.#forward(request, proxy) : this.#client.send(request);
  }

  /** Fails the requests in flight, and all later ones. */
  close(): void {
    this.#client.close();
    this.#closing.abort();
  }

  // Proxies commonly allow CONNECT to port 443 only.
  async #forward({ url, path, headers, ...rest }: HttpRequest, proxy: URL): Promise<HttpReply> {
    const failure = (what: string) => new HttpError(`The proxy ${proxy.host} ${what}`, "proxy");
    const reply = await this.#client.send({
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
