import { Encoder } from "cbor-x/encode";
import { utf8 } from "./bytes.ts";

/** A CBOR map. Its keys are integers or text. */
export type CborMap = Map<number | string, CborValue>;

/** The CBOR values that WebAuthn uses. */
export type CborValue = number | string | boolean | null | Uint8Array | CborValue[] | CborMap;

// cbor-x's defaults tag maps and byte strings, which CTAP2 forbids.
const encoder = new Encoder({ useRecords: false, mapsAsObjects: false, tagUint8Array: false });

const NON_ASCII = /[\x80-\uffff]/;

/** Encodes a value in CTAP2 canonical form. */
export function encodeCbor(value: CborValue): Uint8Array {
  return encodeCborUnsorted(sorted(value));
}

/** Encodes a value with each map's keys in the order in which they were set. */
export function encodeCborUnsorted(value: CborValue): Uint8Array {
  // The encoder returns a view of a buffer that it goes on using.
  return new Uint8Array(encoder.encode(value));
}

// Returns the value itself where it is in order already, as nearly every one is.
function sorted(value: CborValue): CborValue {
  if (Array.isArray(value)) return value.map(sorted);
  if (!(value instanceof Map) || isSorted(value)) return value;
  const entries = [...value].sort(([a], [b]) => compareKeys(a, b));
  return new Map(entries.map(([key, item]) => [key, sorted(item)]));
}

function isSorted(value: CborValue): boolean {
  if (Array.isArray(value)) return value.every(isSorted);
  if (!(value instanceof Map)) return true;
  let previous: number | string | undefined;
  for (const [key, item] of value) {
    if (previous !== undefined && compareKeys(previous, key) > 0 || !isSorted(item)) return false;
    previous = key;
  }
  return true;
}

// CTAP2 order: by major type (unsigned, negative, text), then by length, then bytewise.
function compareKeys(a: number | string, b: number | string): number {
  if (typeof a === "number" && typeof b === "number") {
    return Number(a < 0) - Number(b < 0) || Math.abs(a) - Math.abs(b);
  }
  if (typeof a === "number") return -1;
  if (typeof b === "number") return 1;
  const x = asByteString(a), y = asByteString(b);
  return x.length - y.length || (x < y ? -1 : 1);
}

/** Returns text with one character for each byte of its UTF-8. */
function asByteString(text: string): string {
  return NON_ASCII.test(text)
    ? Array.from(utf8(text), (byte) => String.fromCharCode(byte)).join("")
    : text;
}
