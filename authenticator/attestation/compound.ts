import type { CborValue } from "../cbor.ts";
import { type Attestation, expectAttestation } from "./attestation.ts";

/** Compound attestation (section 8.9): two or more statements, none of them compound. */
export function compoundAttestation(...parts: Attestation[]): Attestation {
  parts.forEach(expectAttestation);
  if (parts.length < 2 || parts.some(({ fmt }) => fmt === "compound")) {
    const given = parts.map(({ fmt }) => fmt).join(", ");
    throw new TypeError(
      `Cannot make a compound attestation of [${given}]: it takes two or more of other formats`,
    );
  }
  return {
    fmt: "compound",
    statement: (attested) =>
      parts.map((part) =>
        new Map<string, CborValue>([["fmt", part.fmt], ["attStmt", part.statement(attested)]])
      ),
  };
}
