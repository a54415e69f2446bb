import { hexToBytes } from "@noble/hashes/utils.js";
import { selfAttestation } from "../attestation/self.ts";
import { concatBytes, toBase64url } from "../bytes.ts";
import { type CborMap, type CborValue, encodeCbor, encodeCborUnsorted } from "../cbor.ts";
import { attestationObjectOf, type RegistrationEdit } from "../response.ts";
import { inRegistration, type RegistrationCase } from "./declare.ts";
import type { Fault } from "./fault.ts";
import type { Rule } from "./rule.ts";

/** Returns the edit that gives a registration packed self attestation. */
export function selfAttested(): RegistrationEdit {
  return { draft: (draft) => draft.attestation = selfAttestation };
}

function encodingCase(rule: Rule) {
  return (
    id: string,
    summary: string,
    write: (object: CborMap) => Uint8Array,
  ): RegistrationCase => ({
    id,
    summary,
    rule,
    edit: () => ({
      signed: (signed) => signed.attestationObject = write(attestationObjectOf(signed)),
    }),
  });
}

const malformed = encodingCase("cbor");
const nonCanonical = encodingCase("strict-encoding");
const noFormat = encodingCase("attestation-format");

function exhausting(id: string, summary: string, hex: string): RegistrationCase {
  return { ...malformed(id, summary, () => hexToBytes(hex)), harsh: true };
}

function without(key: string): (object: CborMap) => Uint8Array {
  return (object) => encodeCbor(new Map([...object].filter(([name]) => name !== key)));
}

function replacing(
  key: string,
  value: (right: CborValue) => CborValue,
): (object: CborMap) => Uint8Array {
  return (object) => encodeCbor(object.set(key, value(object.get(key)!)));
}

// The map's entries under another header.
function withMapHeader(head: number[], object: CborMap, ...tail: Uint8Array[]): Uint8Array {
  return concatBytes(Uint8Array.from(head), encodeCbor(object).subarray(1), ...tail);
}

function withFormat(id: string, summary: string, fmt: (right: string) => string): RegistrationCase {
  return {
    id,
    summary,
    rule: "attestation-format",
    edit: () => ({ signed: (signed) => signed.fmt = fmt(signed.fmt) }),
  };
}

/** Faults in the attestation object's CBOR and in its `fmt`. */
export const ATTESTATION_OBJECT_FAULTS: Fault[] = [
  ...inRegistration("cbor", [
    malformed("empty", "an empty attestation object", () => new Uint8Array()),
    malformed(
      "not-cbor",
      "an attestation object that is not CBOR",
      () => new Uint8Array(8).fill(0xfc),
    ),
    malformed(
      "truncated",
      "an attestation object without its last byte",
      (o) => encodeCbor(o).slice(0, -1),
    ),
    malformed(
      "array",
      "the attestation object's values as an array",
      (o) => encodeCbor([...o.values()]),
    ),
    malformed("no-auth-data", "an attestation object with no authData", without("authData")),
    {
      ...malformed(
        "no-statement",
        "a packed attestation object with no attStmt",
        without("attStmt"),
      ),
      twin: selfAttested,
    },
    encodingCase("attestation-none")(
      "no-empty-statement",
      "an attestation object that leaves out its empty attStmt",
      without("attStmt"),
    ),
    malformed(
      "auth-data-text",
      "authData as text",
      replacing("authData", (b) => toBase64url(b as Uint8Array)),
    ),
    malformed(
      "entry-count-overrun",
      "a map that claims one more entry than it has",
      (o) => withMapHeader([0xa4], o),
    ),
    nonCanonical(
      "trailing-bytes",
      "bytes after the attestation object",
      (o) => withMapHeader([0xa3], o, new Uint8Array(4)),
    ),
    nonCanonical(
      "indefinite-length",
      "a map of indefinite length",
      (o) => withMapHeader([0xbf], o, Uint8Array.of(0xff)),
    ),
    nonCanonical(
      "long-header",
      "a map length in more bytes than it needs",
      (o) => withMapHeader([0xb8, 3], o),
    ),
    nonCanonical(
      "unsorted",
      "a map with its keys out of order",
      (o) => encodeCborUnsorted(new Map([...o].reverse())),
    ),
    nonCanonical(
      "duplicate-key",
      "a map with authData twice",
      (o) => withMapHeader([0xa4], o, encodeCbor("authData"), encodeCbor(o.get("authData")!)),
    ),
    exhausting("deep", "arrays nested 100,000 deep", "81".repeat(100_000)),
    exhausting("huge-array", "an array that claims 2^32 - 1 items", "9affffffff"),
    exhausting("huge-map", "a map that claims 2^31 - 1 entries", "ba7fffffff"),
    exhausting("huge-bytes", "a byte string that claims 2^40 bytes", "5b0000010000000000"),
  ]),
  ...inRegistration("format", [
    withFormat("unknown", "a format that does not exist", () => "passproof"),
    withFormat("empty", "an empty format", () => ""),
    withFormat("other-case", "the format in upper case", (right) => right.toUpperCase()),
    withFormat("extended", "the format with a letter after it", (right) => `${right}x`),
    withFormat("truncated", "the format without its last letter", (right) => right.slice(0, -1)),
    {
      ...withFormat(
        "packed-other-case",
        'a valid self attestation under the format "Packed"',
        () => "Packed",
      ),
      twin: selfAttested,
    },
    noFormat("missing", "an attestation object with no fmt", without("fmt")),
    noFormat("array", "the format inside an array", replacing("fmt", (fmt) => [fmt])),
    noFormat("true", "true as the format", replacing("fmt", () => true)),
  ]),
];
