// A keep-alive HTTP/1.1 client. Passproof has its own to keep down the CPU that a login takes,
// which limits the load that one core can generate (see "What the generator costs" in
// docs/load-testing.md). Redirects and cookies are the caller's.

import { Buffer } from "node:buffer";
import { connect, isIP, type LookupFunction, type Socket } from "node:net";
import type { ConnectionOptions } from "node:tls";
import type { HttpReply, HttpRequest } from "./client.ts";
import { cancelled, HttpError, type RawReply, ReplyParser, tooLarge } from "./http1_parser.ts";

export { HttpError };

/** How a client connects, and its limits. */
export interface Http1Options {
  /** The time for a whole request, from connecting to the reply's last byte. */
  timeoutMs: number;
  /** The most that a body may hold, as sent and once decompressed. */
  maxBodyBytes: number;
  /** Settings for https, such as `ca` or `cert`. */
  tls?: ConnectionOptions;
  /** Opens the TCP connection in place of the client, as through a proxy. TLS goes on top. */
  dial?: (url: URL) => Promise<Socket>;
}

interface Pending {
  request: HttpRequest;
  text: string;
  deadline: number;
  parser: ReplyParser;
  resolve(reply: HttpReply | Promise<HttpReply>): void;
  reject(error: HttpError): void;
}

interface Connection {
  socket?: Socket;
  /** The idle connections to the same origin. */
  idlePool: Connection[];
  pending?: Pending;
  /** Set while a used connection has had no byte of the new reply. */
  maybeStale: boolean;
  idleUntil: number;
}

// A POST that meets a server closing an idle connection cannot be sent again, so connections are
// given up before the shortest common keep-alive (gunicorn's two seconds) runs out.
const IDLE_MS = 1500;
const LOCALHOST = /(^|\.)localhost\.?$/;
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const UNSAFE_PATH = /[^!-~]/;
const UNSAFE_VALUE = /[^\t -~\u0080-\uffff]/;

/** Sends requests over as many connections as are needed, one request at a time on each. */
export class Http1Client {
  /** Running totals. Bytes include headers, and leave out TLS. */
  readonly usage = { requests: 0, resent: 0, bytesSent: 0, bytesReceived: 0 };
  readonly #options: Http1Options;
  readonly #idle = new Map<string, Connection[]>();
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
      const parser = new ReplyParser(this.#options.maxBodyBytes, request.method === "HEAD");
      const deadline = now + this.#options.timeoutMs;
      const pending = { request, text, deadline, parser, resolve, reject };
      this.usage.requests++;
      const origin = request.url.protocol + request.url.host;
      let idlePool = this.#idle.get(origin);
      if (!idlePool) this.#idle.set(origin, idlePool = []);
      while (idlePool.length) {
        const connection = idlePool.pop()!;
        if (!this.#connections.has(connection)) continue;
        if (connection.idleUntil < now) {
          this.#drop(connection);
          continue;
        }
        connection.pending = pending;
        connection.maybeStale = true;
        return this.#write(connection.socket!, text);
      }
      this.#open(pending, idlePool);
    });
  }

  /** Fails the requests in flight and closes every connection, for good. */
  close(): void {
    this.#closed = true;
    for (const connection of this.#connections) this.#drop(connection)?.reject(cancelled());
  }

  async #open(pending: Pending, idlePool: Connection[]): Promise<void> {
    const connection: Connection = { idlePool, pending, maybeStale: false, idleUntil: 0 };
    this.#connections.add(connection);
    // One timer for all requests: a timer for each costs a quarter as much as the request.
    this.#expiryTimer ??= setInterval(
      () => this.#expire(),
      Math.min(100, this.#options.timeoutMs / 4),
    );
    const { url } = pending.request;
    const secure = url.protocol === "https:";
    const host = url.hostname.replace(/^\[|\]$/g, "");
    const port = Number(url.port) || (secure ? 443 : 80);
    // Loopback refuses at once, so a slow connection there is a busy server and worth waiting for.
    const local = { lookup, autoSelectFamilyAttemptTimeout: Math.ceil(this.#options.timeoutMs) };
    const where = { host, port, autoSelectFamily: true, ...LOCALHOST.test(host) && local };
    const onError = (error: unknown) => this.#failOrResend(connection, asHttpError(error));
    try {
      const tls = secure ? await import("node:tls") : undefined;
      let socket = (await this.#options.dial?.(url))?.on("error", onError);
      if (!this.#connections.has(connection)) return void socket?.destroy();
      if (tls) {
        const servername = isIP(host) ? undefined : host;
        const settings = { ...where, socket, servername, ALPNProtocols: ["http/1.1"] };
        socket = tls.connect({ ...settings, ...this.#options.tls });
      }
      connection.socket = socket ??= connect(where);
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
    if (!pending) return void this.#drop(connection);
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
    connection.pending = undefined;
    if (reply.reusable) {
      connection.idleUntil = performance.now() + idleTime(reply.headers["keep-alive"]);
      connection.idlePool.push(connection);
    } else this.#drop(connection);
    const coding = reply.headers["content-encoding"];
    pending.resolve(
      coding && reply.body.length
        ? decompress(reply, coding, this.#options.maxBodyBytes)
        : withText(reply, reply.body),
    );
  }

  #failOrResend(connection: Connection, error: HttpError): void {
    const pending = this.#drop(connection);
    if (!pending) return;
    // RFC 9112 section 9.3.1: only a request that changes nothing is safe to send again.
    const again = connection.maybeStale && pending.request.method === "GET";
    if (!again) return pending.reject(error);
    this.usage.requests++;
    this.usage.resent++;
    this.#open(pending, connection.idlePool);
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
      this.#drop(connection)?.reject(new HttpError(message, "timeout"));
    }
    for (const idlePool of this.#idle.values()) {
      const oldest = idlePool.findIndex((connection) => this.#connections.has(connection));
      idlePool.splice(0, oldest < 0 ? idlePool.length : oldest);
    }
  }
}

// As in browsers, these names mean both loopback addresses, whatever the system's resolver says.
const lookup: LookupFunction = (_host, { all }, done) => {
  const both = [{ address: "127.0.0.1", family: 4 }, { address: "::1", family: 6 }];
  setTimeout(() => all ? done(null, both) : done(null, both[0].address, 4));
};

function serialize({ url, path, method, headers, body }: HttpRequest): string {
  if (!TOKEN.test(method) || !path || UNSAFE_PATH.test(path)) {
    throw new HttpError(`Cannot send ${JSON.stringify(`${method} ${path}`)}`, "bad-request");
  }
  let host = url.host;
  let lines = "";
  for (const name in headers) {
    const value = headers[name];
    if (!TOKEN.test(name) || UNSAFE_VALUE.test(value)) {
      const message = `Cannot send the header ${JSON.stringify(name)}: it has a barred character`;
      throw new HttpError(message, "bad-request");
    }
    const known = name.toLowerCase();
    if (known === "host") host = value;
    else if (known !== "content-length" && known !== "transfer-encoding") {
      lines += `${name}: ${value}\r\n`;
    }
  }
  if (body !== undefined) lines += `Content-Length: ${Buffer.byteLength(body)}\r\n`;
  else if (method !== "GET" && method !== "HEAD") lines += "Content-Length: 0\r\n";
  return `${method} ${path} HTTP/1.1\r\nHost: ${host}\r\n${lines}\r\n${body ?? ""}`;
}

function idleTime(keepAlive: string | undefined): number {
  const seconds = keepAlive && /timeout=(\d+)/i.exec(keepAlive)?.[1];
  return seconds ? Math.min(IDLE_MS, Number(seconds) * 500) : IDLE_MS;
}

function withText({ status, headers, setCookies }: RawReply, bytes: Buffer): HttpReply {
  const hasBom = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  return { status, headers, setCookies, body: bytes.toString("utf8", hasBom ? 3 : 0) };
}

async function decompress(reply: RawReply, codings: string, limit: number): Promise<HttpReply> {
  const zlib = await import("node:zlib");
  const options = { maxOutputLength: limit };
  let bytes = reply.body;
  try {
    for (const coding of codings.toLowerCase().split(",", 4).map((c) => c.trim()).reverse()) {
      if (coding === "br") bytes = zlib.brotliDecompressSync(bytes, options);
      else if (/^(x-)?gzip$|^deflate$/.test(coding)) bytes = zlib.unzipSync(bytes, options);
    }
  } catch (error) {
    if (asHttpError(error).code === "ERR_BUFFER_TOO_LARGE") throw tooLarge(limit);
    throw new HttpError(`The reply's body is not valid ${codings.slice(0, 40)}`, "malformed");
  }
  return withText(reply, bytes);
}

function asHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const { message, code } = cause as { message?: string; code?: string };
  // The socket's own timer can fire just before the client's does.
  const known = code === "ETIMEDOUT" ? "timeout" : code;
  return new HttpError(message || String(cause), known ?? "closed");
}
