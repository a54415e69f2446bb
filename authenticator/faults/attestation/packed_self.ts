import { selfAttestation } from "../../attestation/self.ts";
import { RS256 } from "../../crypto/rsa.ts";
import { RS384 } from "../../crypto/rsa_variants.ts";
import type { RegistrationFault } from "../fault.ts";
import { type FaultGroup, faultsOf, SYNTAX, validAttestation } from "./case.ts";
import {
  brokenSignature,
  EMPTY_CHAIN,
  missingMembers,
  OTHER_ATTESTED_KEY,
  otherAlgorithm,
  otherCeremony,
} from "./shared_cases.ts";

const SIGNATURE =
  "`sig` must be the credential key's signature over the authenticator data and the client data's hash.";
const ALGORITHM = "In self attestation, `alg` must be the credential key's algorithm.";

const group: FaultGroup<unknown> = {
  name: "packed-self",
  rule: "attestation-self",
  attest: () => selfAttestation,
};

/** Section 8.2, with no `x5c`. */
export const PACKED_SELF_FAULTS: RegistrationFault[] = [
  validAttestation(group, "valid packed self attestation"),
  ...faultsOf(group, [
    ...missingMembers("alg", "sig"),
    {
      name: "alg-as-text",
      summary: "an `alg` that is the right number as text",
      clause: SYNTAX,
      signed: (attStmt) => attStmt.set("alg", String(attStmt.get("alg"))),
    },
    { ...EMPTY_CHAIN, summary: "a self-signed statement with an empty `x5c`" },
    otherAlgorithm(ALGORITHM),
    {
      name: "other-hash",
      summary: "an RS256 credential that attests itself, correctly, with RS384",
      clause: ALGORITHM,
      credential: { algorithm: RS256 },
      attested: (attested) => void (attested.key = RS384.importKey(attested.key.pkcs8())!),
    },
    ...brokenSignature(SIGNATURE),
    ...otherCeremony(SIGNATURE),
    {
      ...OTHER_ATTESTED_KEY,
      name: "other-signer",
      summary: "a statement signed by a key that is not the credential's",
      clause: SIGNATURE,
    },
    {
      name: "client-data-unsigned",
      summary: "a signature over the authenticator data alone",
      clause: SIGNATURE,
      attested: (attested) => void (attested.clientDataHash = new Uint8Array()),
    },
  ]),
];
