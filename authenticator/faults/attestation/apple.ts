import { APPLE, nonceExtension } from "../../attestation/apple.ts";
import { type Attested, toBeSigned } from "../../attestation/attestation.ts";
import { ES256 } from "../../crypto/es256.ts";
import { sha256 } from "../../crypto/hash.ts";
import type { RegistrationFault } from "../fault.ts";
import { faultGroup, faultsOf, type StatementCase, validAttestation } from "./case.ts";
import {
  EMPTY_CHAIN,
  missingMembers,
  OTHER_ATTESTED_KEY,
  otherCeremony,
  REVERSED_CHAIN,
} from "./shared_cases.ts";

const NONCE =
  "The certificate's nonce must be the SHA-256 of the authenticator data and the client data's hash.";

const group = faultGroup(APPLE, "attestation-apple", { algorithm: ES256 });

function nonceCase(
  name: string,
  summary: string,
  nonce: (attested: Attested) => Uint8Array,
): StatementCase {
  return {
    name,
    summary,
    clause: NONCE,
    certificate({ extensions }, attested) {
      extensions.appleNonce = nonceExtension(nonce(attested));
    },
  };
}

/** Section 8.8. */
export const APPLE_FAULTS: RegistrationFault[] = [
  validAttestation(group, "valid Apple anonymous attestation"),
  ...faultsOf(group, [
    ...missingMembers("x5c"),
    EMPTY_CHAIN,
    REVERSED_CHAIN,
    ...otherCeremony(NONCE),
    {
      name: "no-nonce",
      summary: "a certificate with no nonce",
      clause: NONCE,
      certificate: ({ extensions }) => void delete extensions.appleNonce,
    },
    nonceCase(
      "nonce-truncated",
      "a certificate with the first half of the nonce",
      (attested) => sha256(toBeSigned(attested)).subarray(0, 16),
    ),
    nonceCase(
      "nonce-of-client-data",
      "a nonce that is the client data's hash alone",
      (attested) => attested.clientDataHash,
    ),
    OTHER_ATTESTED_KEY,
  ]),
];
