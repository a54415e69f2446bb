// A keep-alive HTTP/1.1 client. Passproof has its own to keep down the CPU that a login takes,
// which limits the load that one core can generate (see "What the generator costs" in
// docs/load-testing.md). Redirects and cookies are the caller's.

import { Buffer } from "node:buffer";
import { connect, isIP, type LookupFunction, type Socket } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { bareHost, portOf } from "./address.ts";
import type { HttpReply, HttpRequest } from "./client.ts";
import { replyText } from "./content.ts";
import { cancelled, HttpError, ReplyParser } from "./http1_parser.ts";
import { serialize } from "./http1_request.ts";

/** How a client connects, and its limits. */
export interface Http1Options {
  /** The time for a whole request, from connecting to the reply's last byte. */
  timeoutMs: number;
  /** The most that a body may hold, as sent and once decompressed. */
  maxBodyBytes: number;
  /** Settings for https, such as `ca` or `cert`. */
  tls?: ConnectionOptions;
  /** May open the TCP connection in place of the client, as through a proxy. TLS goes on top. */
  dial?: (url: URL) => Promise<Socket> | undefined;
}

interface Pending {
  request: HttpRequest;
  text: string;
  deadline: number;
  parser: ReplyParser;
  resent: boolean;
  resolve(reply: HttpReply): void;
  reject(error: HttpError): void;
}

/** The idle connections to one origin, and what is known of how it closes them. */
interface Pool {
  idle: Connection[];
  /** Whether it has closed a connection that it had said it would keep. */
  closesSilently: boolean;
  /** The error statuses after which it has done so. */
  closesAfter: Set<number>;
}

interface Connection {
  socket?: Socket;
  pool: Pool;
  pending?: Pending;
  /** The status of its last reply; 0 while it is new. */
  lastStatus: number;
  /** Set from the end of one reply to the first byte of the next. */
  maybeStale: boolean;
  idleUntil: number;
}

// Connections are given up before the shortest common keep-alive (gunicorn's two seconds) runs out,
// so that a request seldom has to be sent twice.
const IDLE_MS = 1500;
const READ_BYTES = 8192;
const LOCALHOST = /(^|\.)localhost\.?$/;

/** Sends requests over as many connections as are needed, one request at a time on each. */
export class Http1Client {
  /** Running totals. Bytes include headers, and leave out TLS. */
  readonly usage = { requests: 0, resent: 0, bytesSent: 0, bytesReceived: 0 };
  readonly #options: Http1Options;
  readonly #pools = new Map<string, Pool>();
  readonly #poolsByUrl = new WeakMap<URL, Pool>();
  readonly #connections = new Set<Connection>();
  #expiryTimer?: ReturnType<typeof setInterval>;
  #closed = false;

  /** Makes a client with no connection yet. */
  constructor(options: Http1Options) {
    this.#options = options;
  }

  /** Sends a request. Rejects with {@linkcode HttpError}, whatever goes wrong. */
  send(request: HttpRequest): Promise<HttpReply> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw cancelled();
      const text = serialize(request);
      const now = performance.now();
      const parser = this.#parserFor(request);
      const deadline = now + this.#options.timeoutMs;
      const pending = { request, text, deadline, parser, resent: false, resolve, reject };
      this.usage.requests++;
      const pool = this.#poolFor(request.url);
      while (pool.idle.length) {
        const connection = pool.idle.pop()!;
        if (!this.#connections.has(connection)) continue;
        if (connection.idleUntil < now) {
          this.#drop(connection);
          continue;
        }
        // An error is the commonest reason for a silent close. The new connection replaces this one.
        if (request.avoidResend && (pool.closesSilently || connection.lastStatus >= 400)) {
          this.#drop(connection);
          break;
        }
        connection.pending = pending;
        return this.#write(connection.socket!, text);
      }
      this.#open(pending, pool);
    });
  }

  /** Fails the requests in flight and closes every connection, for good. */
  close(): void {
    this.#closed = true;
    for (const connection of this.#connections) this.#drop(connection)?.reject(cancelled());
  }

  #poolFor(url: URL): Pool {
    let pool = this.#poolsByUrl.get(url);
    if (pool) return pool;
    pool = this.#pools.get(url.origin) ??
      { idle: [], closesSilently: false, closesAfter: new Set() };
    this.#pools.set(url.origin, pool);
    this.#poolsByUrl.set(url, pool);
    return pool;
  }

  #parserFor({ method }: HttpRequest): ReplyParser {
    return new ReplyParser(this.#options.maxBodyBytes, method === "HEAD");
  }

  async #open(pending: Pending, pool: Pool): Promise<void> {
    const connection: Connection = {
      pool,
      pending,
      lastStatus: 0,
      maybeStale: false,
      idleUntil: 0,
    };
    this.#connections.add(connection);
    // One timer for all requests: a timer for each costs a quarter as much as the request.
    this.#expiryTimer ??= setInterval(
      () => this.#expire(),
      Math.min(100, this.#options.timeoutMs / 4),
    );
    const { url } = pending.request;
    const host = bareHost(url);
    const port = portOf(url);
    // Loopback refuses at once, so a slow connection there is a busy server and worth waiting for.
    const local = { lookup, autoSelectFamilyAttemptTimeout: Math.ceil(this.#options.timeoutMs) };
    const where = { host, port, autoSelectFamily: true, ...LOCALHOST.test(host) && local };
    const onError = (error: unknown) => this.#failOrResend(connection, asHttpError(error));
    try {
      const tls = url.protocol === "https:" ? await import("node:tls") : undefined;
      let socket = (await this.#options.dial?.(url))?.on("error", onError);
      if (!this.#connections.has(connection)) return void socket?.destroy();
      if (tls) {
        const servername = isIP(host) ? undefined : host;
        const settings = { ...where, socket, servername, ALPNProtocols: ["http/1.1"] };
        socket = tls.connect({ ...settings, ...this.#options.tls });
      }
      // A buffer of its own saves the runtime an allocation and a stream event for each read.
      const onread = {
        buffer: Buffer.allocUnsafeSlow(READ_BYTES),
        callback: (length: number, buffer: Uint8Array) => {
          this.#read(connection, (buffer as Buffer).subarray(0, length));
          return true;
        },
      };
      connection.socket = socket ??= connect({ ...where, onread });
      socket.setNoDelay(true).on("error", onError)
        .on("data", (piece: Buffer) => this.#read(connection, piece))
        .on("end", () => this.#read(connection))
        .on("close", () => this.#read(connection))
        .resume();
      this.#write(socket, pending.text);
    } catch (error) {
      onError(error);
    }
  }

  #write(socket: Socket, text: string): void {
    this.usage.bytesSent += Buffer.byteLength(text);
    socket.write(text);
  }

  /** Takes the next piece of a reply, or with no piece the end of the connection. */
  #read(connection: Connection, piece?: Buffer): void {
    const { pending } = connection;
    if (!pending) return void this.#dropClosed(connection);
    if (piece) {
      this.usage.bytesReceived += piece.length;
      connection.maybeStale = false;
    }
    let reply;
    try {
      reply = piece ? pending.parser.push(piece) : pending.parser.end();
    } catch (error) {
      return this.#failOrResend(connection, asHttpError(error));
    }
    if (!reply) return;
    const { status, headers, setCookies } = reply;
    // RFC 9110 section 15.5.9: the server's notice that it closes an idle connection.
    if (status === 408 && connection.lastStatus) {
      connection.maybeStale = true;
      return this.#resend(this.#dropClosed(connection)!, connection.pool);
    }
    connection.pending = undefined;
    if (reply.reusable && !connection.pool.closesAfter.has(status)) {
      connection.lastStatus = status;
      connection.maybeStale = true;
      connection.idleUntil = performance.now() + idleTime(headers["keep-alive"]);
      connection.pool.idle.push(connection);
    } else this.#drop(connection);
    try {
      const body = replyText(reply, this.#options.maxBodyBytes);
      pending.resolve({ status, headers, setCookies, body, resent: pending.resent });
    } catch (error) {
      fail(pending, asHttpError(error));
    }
  }

  // Chromium sends any request again, a POST too, if a used connection ends before a byte of the
  // reply. It cannot know whether the server read the first, so the reply is marked.
  #failOrResend(connection: Connection, error: HttpError): void {
    const pending = this.#dropClosed(connection);
    if (!pending) return;
    if (connection.maybeStale) this.#resend(pending, connection.pool);
    else fail(pending, error);
  }

  #resend(pending: Pending, pool: Pool): void {
    this.usage.requests++;
    this.usage.resent++;
    this.#open({ ...pending, parser: this.#parserFor(pending.request), resent: true }, pool);
  }

  /** Drops a connection that the server ended, and notes whether that came unannounced. */
  #dropClosed(connection: Connection): Pending | undefined {
    const { pool, lastStatus, maybeStale } = connection;
    if (maybeStale && this.#connections.has(connection)) {
      pool.closesSilently = true;
      if (lastStatus >= 400) pool.closesAfter.add(lastStatus);
    }
    return this.#drop(connection);
  }

  /** Closes a connection, and returns the request that was waiting on it. */
  #drop(connection: Connection): Pending | undefined {
    const { pending } = connection;
    connection.pending = undefined;
    connection.socket?.destroy();
    if (this.#connections.delete(connection) && this.#connections.size === 0) {
      clearInterval(this.#expiryTimer);
      this.#expiryTimer = undefined;
    }
    return pending;
  }

  #expire(): void {
    const now = performance.now();
    for (const connection of this.#connections) {
      if ((connection.pending?.deadline ?? connection.idleUntil) > now) continue;
      const message = `No whole reply came within ${this.#options.timeoutMs} ms`;
      const pending = this.#drop(connection);
      if (pending) fail(pending, new HttpError(message, "timeout"));
    }
    for (const { idle } of this.#pools.values()) {
      const oldest = idle.findIndex((connection) => this.#connections.has(connection));
      idle.splice(0, oldest < 0 ? idle.length : oldest);
    }
  }
}

function fail({ reject, resent }: Pending, error: HttpError): void {
  error.resent = resent;
  reject(error);
}

// As in browsers, these names mean both loopback addresses, whatever the system's resolver says.
const lookup: LookupFunction = (_host, { all }, done) => {
  const both = [{ address: "127.0.0.1", family: 4 }, { address: "::1", family: 6 }];
  setTimeout(() => all ? done(null, both) : done(null, both[0].address, 4));
};

function idleTime(keepAlive: string | undefined): number {
  const seconds = keepAlive && /timeout=(\d+)/i.exec(keepAlive)?.[1];
  return seconds ? Math.min(IDLE_MS, Number(seconds) * 500) : IDLE_MS;
}

function asHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const { message, code } = cause as { message?: string; code?: string };
  // The socket's own timer can fire just before the client's does.
  const known = code === "ETIMEDOUT" ? "timeout" : code;
  return new HttpError(message || String(cause), known ?? "closed");
}
