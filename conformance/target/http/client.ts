import type { Target } from "../target.ts";
import type { Http1Reply, Http1Request } from "./http1_client.ts";

/** A request, with its path already percent-encoded. */
export type HttpRequest = Http1Request;

/** A reply, with its body read as text. */
export type HttpReply = Http1Reply;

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
