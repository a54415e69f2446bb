// The stored form of a pool: JSON with a short row for each user.

import { Buffer } from "node:buffer";
import { type JsoncDocument, parseJsonc } from "../../support/jsonc.ts";
import { MB, readTextFile } from "../../support/text_file.ts";
import { UsageError } from "../../support/usage_error.ts";
import type { PooledUser } from "./virtual_user.ts";

/** The most users that a pool holds. */
export const MAX_POOL_SIZE = 1_000_000;
const MAX_BYTES = 400 * MB;
const ROWS_AT_A_TIME = 1000;
const VERSION = 1;
const KIND = "passproof-pool";

/** What a pool file says. */
export interface PoolData {
  /** The base URL of the server that knows these users. */
  target: string;
  /** What every credential ID and key is derived from, as base64url. */
  secret: string;
  /** No user's signature counter has been above this. */
  counter: number;
  /** The lock: a loopback port on which a run listens for as long as it uses the pool. */
  lockPort?: number;
  users: PooledUser[];
}

/** Returns the bytes of a pool file. */
export function formatPool({ users, ...head }: PoolData): Buffer {
  const top = JSON.stringify({ version: VERSION, kind: KIND, ...head }, null, 2).slice(0, -2);
  const pieces = [Buffer.from(`${top},\n  "users": [`)];
  // In pieces, since holding every row's text at once takes several times the file's size.
  for (let i = 0; i < users.length; i += ROWS_AT_A_TIME) {
    const rows = users.slice(i, i + ROWS_AT_A_TIME).map(formatUser);
    pieces.push(Buffer.from(`${i ? "," : ""}\n${rows.join(",\n")}`));
  }
  return Buffer.concat([...pieces, Buffer.from("\n  ]\n}\n")]);
}

function formatUser({ label, name, userHandle, algorithm, values }: PooledUser): string {
  return JSON.stringify([label, name, userHandle, algorithm, ...(values ? [values] : [])]);
}

/** Reads a pool file. Throws {@linkcode UsageError} with the place of anything wrong in it. */
export function readPool(path: string): PoolData {
  const { value, locate } = parse(readTextFile(path, { what: "pool", maxBytes: MAX_BYTES }), path);
  const { version, kind, target, secret, counter, lockPort, users } = Object(value);
  if (kind !== KIND) {
    throw new UsageError(`"${path}" is not a pool. Give --pool a saved pool, or a new file name`);
  }
  if (version > VERSION) {
    throw new UsageError(
      `The pool "${path}" is of version ${version}. Upgrade Passproof to use it`,
    );
  }
  const expect = (isValid: boolean, wanted: string, ...at: (string | number)[]) => {
    if (!isValid) throw new UsageError(`${locate(at)}: the pool is damaged: expected ${wanted}`);
  };
  const isBelow = (n: number, limit: number) => Number.isInteger(n) && n >= 0 && n < limit;
  expect(version === VERSION, `version ${VERSION}`, "version");
  expect(isText(target), "the target's URL", "target");
  expect(isText(secret) && /^[\w-]{43}$/.test(secret), "a secret of 32 bytes", "secret");
  expect(isBelow(counter, 2 ** 32), "a counter of 32 bits", "counter");
  expect(lockPort === undefined || isBelow(lockPort, 2 ** 16), "a port", "lockPort");
  expect(Array.isArray(users), "a list of users", "users");
  expect(users.length <= MAX_POOL_SIZE, `at most ${MAX_POOL_SIZE} users`, "users");
  const labels = new Set<string>();
  const readUser = (row: unknown, i: number): PooledUser => {
    const [label, name, userHandle, algorithm, values] = Array.isArray(row) ? row : [];
    const isRow = [label, name, userHandle, algorithm].every(isText) &&
      (values === undefined || (values === Object(values) && Object.values(values).every(isText)));
    expect(isRow, "a label, a name, a user handle and an algorithm", "users", i);
    expect(labels.size < labels.add(label).size, "each user once", "users", i);
    // Most names equal the label. Sharing one string saves memory in a large pool.
    return { label, name: name === label ? label : name, userHandle, algorithm, values };
  };
  return { target, secret, counter, lockPort, users: users.map(readUser) };
}

// A pool as we write it is plain JSON, which the built-in parser reads in far less memory.
function parse(text: string, path: string): Pick<JsoncDocument, "value" | "locate"> {
  try {
    return { value: JSON.parse(text), locate: (at) => parseJsonc(text, path).locate(at) };
  } catch {
    return parseJsonc(text, path);
  }
}

function isText(value: unknown): boolean {
  return typeof value === "string";
}
