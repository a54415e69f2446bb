// As much DER as keys need. ASN.1 libraries take longer to load than the whole authenticator.

import { bytesToNumberBE, numberToVarBytesBE } from "@noble/curves/utils.js";
import { concatBytes } from "../bytes.ts";

/** The tags that keys use. */
export const Tag = {
  INTEGER: 0x02,
  BIT_STRING: 0x03,
  OCTET_STRING: 0x04,
  OID: 0x06,
  SEQUENCE: 0x30,
} as const;

/** One value: its tag, and a view of its content. */
export interface DerValue {
  tag: number;
  content: Uint8Array;
}

/** Encodes one value of fewer than 65,536 bytes. */
export function der(tag: number, ...parts: Uint8Array[]): Uint8Array {
  const n = parts.reduce((sum, part) => sum + part.length, 0);
  const length = n < 0x80 ? [n] : n < 0x100 ? [0x81, n] : [0x82, n >> 8, n];
  return concatBytes(Uint8Array.of(tag, ...length), ...parts);
}

/** Encodes an INTEGER that is not negative. */
export function derInteger(value: bigint): Uint8Array {
  const bytes = numberToVarBytesBE(value);
  return der(Tag.INTEGER, new Uint8Array(bytes[0] >> 7), bytes);
}

/** Encodes a BIT STRING of whole bytes. */
export function derBitString(bytes: Uint8Array): Uint8Array {
  return der(Tag.BIT_STRING, Uint8Array.of(0), bytes);
}

/** The error for a private key that is damaged. */
export function malformedKey(reason: string): TypeError {
  return new TypeError(`Cannot read the PKCS #8 private key: ${reason}`);
}

/** Splits bytes into the values that follow one another in them, without going deeper. */
export function readValues(bytes: Uint8Array): DerValue[] {
  const values: DerValue[] = [];
  for (let at = 0; at < bytes.length;) {
    const tag = bytes[at++];
    let length = bytes[at++];
    if (length === 0x81) length = bytes[at++];
    else if (length === 0x82) length = bytes[at++] * 256 + bytes[at++];
    else if (length >= 0x80) throw malformedKey("it is not DER, or is larger than 64 KB");
    if (!(at + length <= bytes.length)) throw malformedKey("it is not DER, or is cut short");
    values.push({ tag, content: bytes.subarray(at, at += length) });
  }
  return values;
}

/** Returns the content of a value that must be present and have the given tag. */
export function contentOf(value: DerValue | undefined, tag: number): Uint8Array {
  if (value?.tag !== tag) throw malformedKey("a field is missing or has the wrong type");
  return value.content;
}

/** Reads the members of the SEQUENCE that `bytes` starts with. */
export function readSequence(bytes: Uint8Array): DerValue[] {
  return readValues(contentOf(readValues(bytes)[0], Tag.SEQUENCE));
}

/** Reads an INTEGER as unsigned. */
export function readInteger(value: DerValue | undefined): bigint {
  return bytesToNumberBE(contentOf(value, Tag.INTEGER));
}
