import type { Target } from "../target.ts";
import type { RawReply } from "./http1_parser.ts";

/** A request. */
export interface HttpRequest {
  /** The server. Only the scheme, host and port are read. */
  url: URL;
  /** The request target: a percent-encoded path and query. */
  path: string;
  /** The method. */
  method: string;
  /** Headers. `Host` may be overridden; the body's length is always the client's own. */
  headers: Record<string, string>;
  /** The body, sent as UTF-8. */
  body?: string;
}

/** A reply, with its body decompressed and read as UTF-8. */
export interface HttpReply extends Pick<RawReply, "status" | "headers" | "setCookies"> {
  /** The body. */
  body: string;
}

/** Sends one request and reads one reply. Cookies, redirects and retries are the caller's. */
export interface HttpClient {
  /** Running totals. */
  readonly usage: Target["usage"];
  /** Rejects with an `HttpError` when no whole reply comes within the client's limits. */
  send(request: HttpRequest): Promise<HttpReply>;
  /** Fails the requests in flight, and all later ones. */
  close(): void;
}

/** The most that a reply's body may hold, as sent and once decompressed. */
export const MAX_REPLY_BYTES = 8 * 1024 * 1024;
