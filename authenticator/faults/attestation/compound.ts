import { compoundAttestation } from "../../attestation/compound.ts";
import { packedAttestation } from "../../attestation/packed.ts";
import { selfAttestation } from "../../attestation/self.ts";
import type { CborMap, CborValue } from "../../cbor.ts";
import type { RegistrationFault } from "../fault.ts";
import { flipBit } from "../near_miss.ts";
import { type FaultGroup, faultsOf, type StatementCase, SYNTAX, validAttestation } from "./case.ts";

const TWO_OR_MORE = "A compound statement is an array of two or more statements.";

const group: FaultGroup<unknown> = {
  name: "compound",
  rule: "attestation-compound",
  attest: ({ seed }) => compoundAttestation(packedAttestation({ seed }), selfAttestation),
};

function editParts(change: (parts: CborMap[]) => unknown): StatementCase["signed"] {
  return (attStmt) => change(attStmt as CborValue as CborMap[]);
}

function breakSignature(part: CborMap): void {
  const attStmt = part.get("attStmt") as CborMap;
  attStmt.set("sig", flipBit(attStmt.get("sig") as Uint8Array, -1));
}

/** Section 8.9. */
export const COMPOUND_FAULTS: RegistrationFault[] = [
  validAttestation(group, "valid compound attestation"),
  ...faultsOf(group, [{
    name: "empty",
    summary: "a compound statement with no parts",
    clause: TWO_OR_MORE,
    signed: editParts((all) => all.splice(0)),
  }, {
    name: "one-part",
    summary: "a compound statement with one part",
    clause: TWO_OR_MORE,
    signed: editParts((all) => all.splice(1)),
  }, {
    name: "nested",
    summary: "a compound statement inside another",
    clause: "No part of a compound statement may be compound.",
    signed: editParts((all) => {
      all[1] = new Map<string, CborValue>([["fmt", "compound"], ["attStmt", [...all]]]);
    }),
  }, {
    name: "no-fmt",
    summary: "a compound statement whose parts have no `fmt`",
    clause: SYNTAX,
    signed: editParts((all) => all.forEach((part) => part.delete("fmt"))),
  }, {
    name: "all-parts-invalid",
    summary: "a compound statement in which no part verifies",
    clause: "A compound statement succeeds only through parts that verify.",
    signed: editParts((all) => all.forEach(breakSignature)),
  }, {
    name: "one-part-invalid",
    summary: "a compound statement in which the last part does not verify",
    clause: "How many parts must verify is the relying party's choice.",
    rule: "attestation-policy",
    signed: editParts((all) => breakSignature(all[1])),
  }]),
];
