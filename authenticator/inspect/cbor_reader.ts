// Reads CBOR that may be hostile. Unlike a general decoder, it runs no tag's code, allocates
// nothing for a length that it has not seen the bytes of, and says what CTAP2 would not allow.

import { type Cursor, LIMITS, type Problems, text } from "./reading.ts";

const Major = { UNSIGNED: 0, NEGATIVE: 1, BYTES: 2, TEXT: 3, ARRAY: 4, MAP: 5, TAG: 6 };
const INDEFINITE = 31;
const BREAK = Symbol("break");
const SIMPLE: Record<number, unknown> = { 20: false, 21: true, 22: null, 23: "undefined" };

/** Reads one value. Oddities that do not stop the reading are noted under `part`. */
export function readCbor(cursor: Cursor, part: string, problems: Problems): unknown {
  let count = 0;

  function item(depth: number, mayBreak = false): unknown {
    if (depth > LIMITS.depth) throw new Error(`CBOR nested past the limit of ${LIMITS.depth}`);
    if (++count > LIMITS.values) throw new Error(`CBOR past the limit of ${LIMITS.values} values`);
    const head = cursor.uint(1, "a CBOR value");
    const [major, info] = [head >> 5, head & 31];
    if (head === 0xff && mayBreak) return BREAK;
    const open = info === INDEFINITE && major >= Major.BYTES && major <= Major.MAP;
    if (info > 27 && !open) throw new Error(`byte ${cursor.offset - 1} is not valid CBOR`);
    if (open) problems.add(part, "has a CBOR value of indefinite length");
    const width = info < 24 || open ? 0 : 1 << (info - 24);
    if (major > Major.TAG) return simple(info, cursor.take(width, "a CBOR number"));
    const n = open ? Infinity : width === 0 ? info : cursor.uint(width, "a CBOR length");
    if (width > 0 && n < Math.max(24, 2 ** (width * 4))) {
      problems.add(part, "has a CBOR number or length that is not in its shortest form");
    }
    switch (major) {
      case Major.UNSIGNED:
        return n;
      case Major.NEGATIVE:
        return -1 - n;
      case Major.BYTES:
        return open ? joined(items(n, depth)) : cursor.take(n, "a CBOR byte string");
      case Major.TEXT:
        return open ? items(n, depth).join("") : text(cursor.take(n, "a CBOR text"));
      case Major.ARRAY:
        return items(n, depth);
      case Major.MAP:
        return map(items(n * 2, depth));
      default:
        problems.add(part, `has the CBOR tag ${n}`);
        return item(depth + 1);
    }
  }

  function items(length: number, depth: number): unknown[] {
    const values: unknown[] = [];
    while (values.length < length) {
      const value = item(depth + 1, length === Infinity);
      if (value === BREAK) break;
      values.push(value);
    }
    return values;
  }

  function map(flat: unknown[]): Map<unknown, unknown> {
    if (flat.length % 2 === 1) throw new Error("a CBOR map ends after a key");
    const entries = new Map<unknown, unknown>();
    for (let i = 0; i < flat.length; i += 2) {
      if (entries.has(flat[i])) problems.add(part, `has the CBOR key ${flat[i]} twice`);
      entries.set(flat[i], flat[i + 1]);
    }
    return entries;
  }

  return item(0);
}

function joined(chunks: unknown[]): Uint8Array {
  return Uint8Array.from(chunks.flatMap((chunk) => {
    if (chunk instanceof Uint8Array) return [...chunk];
    throw new Error("a CBOR byte string has a piece that is not bytes");
  }));
}

function simple(info: number, bytes: Uint8Array): unknown {
  if (info in SIMPLE) return SIMPLE[info];
  if (info < 25) return `simple value ${bytes[0] ?? info}`;
  return `floating-point number of ${bytes.length * 8} bits`;
}
