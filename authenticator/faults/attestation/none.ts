import { noAttestation } from "../../attestation/none.ts";
import type { RegistrationFault } from "../fault.ts";
import { type FaultGroup, faultsOf, validAttestation } from "./case.ts";

const group: FaultGroup<unknown> = {
  name: "none",
  rule: "attestation-none",
  attest: () => noAttestation,
};

/** Section 8.7. */
export const NONE_FAULTS: RegistrationFault[] = [
  validAttestation(group, "no attestation"),
  ...faultsOf(group, [{
    name: "not-empty",
    summary: "a `none` statement that holds an algorithm and a signature",
    clause: "A statement of format `none` is an empty map.",
    signed: (attStmt) => attStmt.set("alg", -7).set("sig", new Uint8Array(70).fill(1)),
  }]),
];
