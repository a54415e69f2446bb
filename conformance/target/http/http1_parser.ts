// Reads one HTTP/1.x reply (RFC 9112) from bytes that arrive in any pieces.

import { Buffer } from "node:buffer";
import { memoize } from "../../../authenticator/memoize.ts";

/** The most that a reply's status line and headers, or its trailers, may hold. */
export const MAX_HEAD_BYTES = 256 * 1024;

/** How much is read of the body of a reply with an error status, however long that is. */
export const MAX_ERROR_BODY_BYTES = 256 * 1024;

/** A request that got no whole reply. */
export class HttpError extends Error {
  override name = "HttpError";
  /** `timeout`, `closed`, `malformed`, `coding`, `too-large`, `bad-request`, or a system code. */
  readonly code: string;
  /** Whether the request had been sent a second time. */
  resent = false;

  /** Describes a failure of the kind `code`. */
  constructor(message: string, code: string) {
    super(message);
    this.code = code;
  }
}

/** A reply whose body is still in its content coding. */
export interface RawReply {
  /** The status code. */
  status: number;
  /** Headers by lower-case name; repeated ones are joined with commas. */
  headers: Record<string, string>;
  /** Each `Set-Cookie` header, which cannot be joined. */
  setCookies: string[];
  /** The body. It may share memory with the last piece that was pushed. */
  body: Buffer;
  /** Whether the connection can carry another request. */
  reusable: boolean;
}

type State = "status" | "header" | "body" | "size" | "chunk" | "chunk-end" | "trailer" | "done";

const STATUS_LINE = /^HTTP\/1\.[01] [1-9]\d\d(?: |$)/;
const CHUNK_SIZE = /^[0-9a-f]{1,16}[ \t]*(?:;|$)/i;
const EMPTY = Buffer.alloc(0);
/** How many bytes are turned into text at a time in search of a line's end. */
const WINDOW = 1024;

// A server's replies repeat most of their header lines.
const SHORT_LINE = 128;
const splitShortHeader = memoize(splitHeader);

/** The parser of one reply. Time and memory are linear in the input, however it is split. */
export class ReplyParser {
  readonly #maxBodyBytes: number;
  readonly #bodiless: boolean;
  #reply: RawReply = { status: 0, headers: {}, setCookies: [], body: EMPTY, reusable: true };
  #state: State = "status";
  #line = "";
  #lastHeader = "";
  #headBytes = 0;
  #bodyBytes = 0;
  #remaining = 0;

  /** `bodiless` is for a reply to HEAD, whose length describes a body that is not sent. */
  constructor(maxBodyBytes: number, bodiless = false) {
    this.#maxBodyBytes = maxBodyBytes;
    this.#bodiless = bodiless;
  }

  /** Takes the next bytes, and returns the reply once it is whole. Throws {@linkcode HttpError}. */
  push(piece: Buffer): RawReply | undefined {
    let at = 0;
    while (at < piece.length && this.#state !== "done") {
      at = this.#inLines() ? this.#readLines(piece, at) : this.#readBody(piece, at);
    }
    if (this.#state !== "done") return undefined;
    if (at < piece.length) this.#reply.reusable = false;
    return this.#result();
  }

  /** Marks the end of the connection, which ends a body of unstated length. */
  end(): RawReply {
    if (this.#state === "body" && this.#remaining === Infinity) return this.#result();
    const when = this.#headBytes || this.#reply.status ? "in mid-reply" : "without a reply";
    throw new HttpError(`The server closed the connection ${when}`, "closed");
  }

  #inLines(): boolean {
    return this.#state !== "body" && this.#state !== "chunk" && this.#state !== "done";
  }

  #result(): RawReply {
    const reply = this.#reply;
    if (reply.body.length > this.#bodyBytes) reply.body = reply.body.subarray(0, this.#bodyBytes);
    return reply;
  }

  #readLines(piece: Buffer, from: number): number {
    const text = piece.toString("latin1", from, from + WINDOW);
    let at = 0;
    while (at < text.length && this.#inLines()) {
      const end = text.indexOf("\n", at);
      const next = end < 0 ? text.length : end + 1;
      this.#headBytes += next - at;
      if (this.#headBytes > MAX_HEAD_BYTES) {
        throw new HttpError(`The reply's headers are over ${MAX_HEAD_BYTES} bytes`, "too-large");
      }
      if (end < 0) {
        this.#line += text.slice(at);
      } else {
        const line = this.#line + text.slice(at, end);
        this.#line = "";
        this.#takeLine(line.charCodeAt(line.length - 1) === 13 ? line.slice(0, -1) : line);
      }
      at = next;
    }
    return from + at;
  }

  #takeLine(line: string): void {
    switch (this.#state) {
      case "status":
        if (line === "") return;
        if (!STATUS_LINE.test(line)) throw malformed("status line", line);
        this.#reply.status = Number(line.slice(9, 12));
        this.#reply.reusable = line[7] === "1";
        this.#state = "header";
        return;
      case "header":
        return line === "" ? this.#endHead() : this.#takeHeader(line);
      case "size":
        if (!CHUNK_SIZE.test(line)) throw malformed("chunk size", line);
        this.#headBytes = 0;
        this.#expect(parseInt(line, 16));
        this.#state = this.#remaining ? "chunk" : "trailer";
        return;
      case "chunk-end":
        if (line !== "") throw malformed("chunk ending", line);
        this.#state = "size";
        return;
      default:
        if (line === "") this.#state = "done";
    }
  }

  #takeHeader(line: string): void {
    const { headers, setCookies } = this.#reply;
    if ((line[0] === " " || line[0] === "\t") && this.#lastHeader) { // Section 5.2, line folding.
      if (this.#lastHeader === "set-cookie") setCookies[setCookies.length - 1] += ` ${line.trim()}`;
      else headers[this.#lastHeader] += ` ${line.trim()}`;
      return;
    }
    const { name, value } = line.length < SHORT_LINE ? splitShortHeader(line) : splitHeader(line);
    this.#lastHeader = name;
    if (name === "set-cookie") setCookies.push(value);
    else headers[name] = typeof headers[name] === "string" ? `${headers[name]}, ${value}` : value;
  }

  // Section 6.3, the length of a message body.
  #endHead(): void {
    const reply = this.#reply;
    const { status, headers } = reply;
    if (status < 200) {
      this.#reply = { ...reply, headers: {}, setCookies: [] };
      this.#lastHeader = "";
      this.#state = "status";
      return;
    }
    if (headers.connection && /\bclose\b/i.test(headers.connection)) reply.reusable = false;
    const coding = headers["transfer-encoding"];
    const length = headers["content-length"];
    if (this.#bodiless || status === 204 || status === 304) {
      this.#state = "done";
    } else if (coding !== undefined && /\bchunked$/i.test(coding)) {
      this.#state = "size";
    } else if (coding === undefined && length !== undefined) {
      const digits = /^(\d+)(?:, *\1)*$/.exec(length)?.[1];
      if (!digits) throw malformed("Content-Length", length);
      this.#expect(Number(digits));
      this.#state = this.#remaining ? "body" : "done";
    } else {
      reply.reusable = false;
      this.#remaining = Infinity;
      this.#state = "body";
    }
  }

  #expect(bytes: number): void {
    const isTooLarge = this.#bodyBytes + bytes > this.#maxBodyBytes;
    if (isTooLarge && this.#reply.status < 400) throw tooLarge(this.#maxBodyBytes);
    this.#remaining = bytes;
  }

  #readBody(piece: Buffer, from: number): number {
    const room = this.#reply.status < 400 ? Infinity : MAX_ERROR_BODY_BYTES - this.#bodyBytes;
    if (room === 0) {
      this.#reply.reusable = false;
      this.#state = "done";
      return from;
    }
    const count = Math.min(this.#remaining, piece.length - from, room);
    const total = this.#bodyBytes + count;
    if (total > this.#maxBodyBytes) throw tooLarge(this.#maxBodyBytes);
    const reply = this.#reply;
    // The caller may reuse a piece's memory, so only a body that is whole in it is not copied.
    if (this.#bodyBytes === 0 && this.#state === "body" && count === this.#remaining) {
      reply.body = piece.subarray(from, from + count);
    } else {
      // One doubling buffer, since a list of one-byte pieces would cost far more than the limit.
      if (total > reply.body.length) reply.body = Buffer.concat([reply.body], total * 2);
      piece.copy(reply.body, this.#bodyBytes, from, from + count);
    }
    this.#bodyBytes = total;
    this.#remaining -= count;
    if (this.#remaining === 0) this.#state = this.#state === "chunk" ? "chunk-end" : "done";
    return from + count;
  }
}

function splitHeader(line: string): { name: string; value: string } {
  const colon = line.indexOf(":");
  if (colon < 1) throw malformed("header", line);
  return { name: line.slice(0, colon).toLowerCase(), value: line.slice(colon + 1).trim() };
}

/** The error for a body that is over `limit` bytes, as sent or once decompressed. */
export function tooLarge(limit: number): HttpError {
  return new HttpError(`The reply's body is over the limit of ${limit} bytes`, "too-large");
}

function malformed(part: string, text: string): HttpError {
  const shown = JSON.stringify(text.slice(0, 40));
  return new HttpError(`The reply is not HTTP/1.1: its ${part} is ${shown}`, "malformed");
}

/** The error for a request that was ended by closing its client. */
export function cancelled(): HttpError {
  return new HttpError("The request was cancelled", "cancelled");
}
