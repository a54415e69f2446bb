// What every part of a description shares: plain values, limits, and the list of problems.

import { bytesToHex } from "@noble/hashes/utils.js";

/** A value that survives `JSON.stringify`. */
export type Readable = string | number | boolean | null | Readable[] | Fields;

/** Named readable values. */
export interface Fields {
  /** A member that is undefined is left out. */
  [name: string]: Readable | undefined;
}

/** The most that is read. Real responses are under 20 KB, four levels deep, with 50 values. */
export const LIMITS = { bytes: 1024 * 1024, depth: 16, values: 2000, problems: 50 } as const;

const MAX_SHOWN = 8192;

/** Collects what is wrong with a credential. */
export class Problems {
  /** Each problem, as `part: what is wrong`. */
  readonly list: string[] = [];

  /** Notes a problem once. */
  add(part: string, problem: string): void {
    const line = `${part}: ${problem}`.slice(0, 300);
    if (this.list.length < LIMITS.problems && !this.list.includes(line)) this.list.push(line);
  }

  /** Returns what `read` returns. If it throws, notes the error as a problem. */
  tryRead<T>(part: string, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      this.add(part, error instanceof Error ? error.message : String(error));
    }
  }
}

/** Reads bytes in order, and says which field they ran out in. */
export class Cursor {
  /** How many bytes have been read. */
  offset = 0;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** How many bytes are unread. */
  get left(): number {
    return this.#bytes.length - this.offset;
  }

  /** Reads `length` bytes. */
  take(length: number, field: string): Uint8Array {
    if (length > this.left) {
      throw new Error(
        `cut short in ${field}, which needs ${byteCount(length)} and has ${this.left}`,
      );
    }
    return this.#bytes.subarray(this.offset, this.offset += length);
  }

  /** Reads a big-endian number. */
  uint(length: number, field: string): number {
    return this.take(length, field).reduce((sum, byte) => sum * 256 + byte, 0);
  }

  /** Reads bytes that follow a two-byte length. */
  sized(field: string): Uint8Array {
    return this.take(this.uint(2, `the length of ${field}`), field);
  }

  /** Throws unless everything has been read. */
  end(): void {
    if (this.left > 0) throw new Error(`${byteCount(this.left)} left over at the end`);
  }
}

/** Returns `1 byte` or `2 bytes`. */
function byteCount(n: number): string {
  return n === 1 ? "1 byte" : `${n} bytes`;
}

/** Shows bytes in hexadecimal, or their start if they are very many. */
export function hex(bytes: Uint8Array): string {
  if (bytes.length <= MAX_SHOWN) return bytesToHex(bytes);
  return `${bytesToHex(bytes.subarray(0, 32))}… (${byteCount(bytes.length)})`;
}

/** Shows 16 bytes as a UUID. */
export function uuid(bytes: Uint8Array): string {
  return hex(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})(.{12})$/, "$1-$2-$3-$4-$5");
}

/** Throws `problem` if `read` throws. A parser's own messages speak of itself, not of the input. */
export function withErrorMessage<T>(problem: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new Error(problem, { cause });
  }
}

/** Decodes UTF-8, and throws if it is not. */
export function text(bytes: Uint8Array): string {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  return withErrorMessage("is not UTF-8 text", () => decoder.decode(bytes));
}

/** Shows a code with its name, if `names` has one: `ES256 (-7)`. */
export function named(code: unknown, names: Record<number, string>): Readable | undefined {
  if (typeof code === "number") return `${names[code] ?? "unknown"} (${code})`;
  return code === undefined ? undefined : readable(code);
}

/** Copies a JSON or CBOR value, with bytes in hexadecimal and an ellipsis where a limit is met. */
export function readable(value: unknown): Readable {
  let room: number = LIMITS.values;
  const copy = (value: unknown, depth: number): Readable => {
    if (typeof value === "string") {
      return value.length > MAX_SHOWN
        ? `${value.slice(0, 64)}… (${value.length} characters)`
        : value;
    }
    if (typeof value === "boolean" || Number.isFinite(value)) return value as number | boolean;
    if (value === null || value === undefined) return null;
    if (typeof value !== "object") return String(value);
    if (value instanceof Uint8Array) return hex(value);
    const entries = value instanceof Map ? [...value] : Object.entries(value);
    if (depth >= LIMITS.depth || entries.length > room) return "…";
    room -= entries.length;
    const copies = entries.map(([key, item]) => [copy(key, depth + 1), copy(item, depth + 1)]);
    if (Array.isArray(value)) return copies.map(([, item]) => item);
    return Object.fromEntries(
      copies.map(([key, item]) => [typeof key === "string" ? key : JSON.stringify(key), item]),
    );
  };
  return copy(value, 0);
}
