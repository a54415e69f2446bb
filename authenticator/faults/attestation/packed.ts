import { integer, octets } from "../../attestation/asn1.ts";
import type { Name } from "../../attestation/certificate.ts";
import { PACKED } from "../../attestation/packed.ts";
import { RS256 } from "../../crypto/rsa.ts";
import type { RegistrationFault } from "../fault.ts";
import { faultGroup, faultsOf, type StatementCase, SYNTAX, validAttestation } from "./case.ts";
import {
  brokenSignature,
  CERTIFICATE_CASES,
  missingMembers,
  otherAlgorithm,
  otherCeremony,
  REVERSED_CHAIN,
} from "./shared_cases.ts";

const SIGNATURE =
  "`sig` must be the attestation certificate's signature, by `alg`, over the authenticator data and the client data's hash.";
const COUNTRY = "The certificate's subject must have an ISO 3166 country code as its C.";
const UNIT = 'The certificate\'s subject must have exactly "Authenticator Attestation" as its OU.';
const AAGUID = "The AAGUID extension must hold the AAGUID as an OCTET STRING of 16 bytes.";

const group = faultGroup(PACKED, "attestation-packed");

function subjectCase(name: string, what: string, clause: string, change: Name): StatementCase {
  return {
    name,
    summary: `an attestation certificate with ${what}`,
    clause,
    certificate: (certificate) => void Object.assign(certificate.subject, change),
  };
}

/** Sections 8.2 and 8.2.1, with `x5c`. */
export const PACKED_FAULTS: RegistrationFault[] = [
  validAttestation(group, "valid packed attestation with a certificate chain"),
  ...faultsOf(group, [
    ...missingMembers("alg", "sig"),
    {
      name: "x5c-not-array",
      summary: "an `x5c` that is a certificate, not an array of them",
      clause: SYNTAX,
      signed: (attStmt) => attStmt.set("x5c", (attStmt.get("x5c") as Uint8Array[])[0]),
    },
    {
      name: "certificate-truncated",
      summary: "an attestation certificate that is cut off in the middle",
      clause: "Each member of `x5c` must be an X.509 certificate.",
      statement: ({ x5c }) => void (x5c[0] = x5c[0].subarray(0, x5c[0].length >> 1)),
    },
    REVERSED_CHAIN,
    otherAlgorithm(SIGNATURE),
    ...brokenSignature(SIGNATURE),
    ...otherCeremony(SIGNATURE),
    {
      name: "signed-by-credential",
      summary: "a self-signed statement that borrows a genuine `x5c`",
      clause: SIGNATURE,
      statement: (draft, { key }) => void (draft.key = key),
    },
    ...CERTIFICATE_CASES,
    subjectCase("no-country", "no C in its subject", COUNTRY, { C: undefined }),
    subjectCase("country-not-code", "a word as its C", COUNTRY, { C: "Atlantis" }),
    subjectCase(
      "no-organization",
      "no O in its subject",
      "The certificate's subject must have the vendor's name as its O.",
      { O: undefined },
    ),
    subjectCase("no-unit", "no OU in its subject", UNIT, { OU: undefined }),
    subjectCase("unit-case", "its OU in lower case", UNIT, { OU: "authenticator attestation" }),
    subjectCase("unit-suffix", "a word after its OU", UNIT, { OU: "Authenticator Attestation CA" }),
    subjectCase(
      "no-common-name",
      "no CN in its subject",
      "The certificate's subject must have a CN.",
      { CN: undefined },
    ),
    {
      name: "aaguid-truncated",
      summary: "a certificate with the first half of the AAGUID",
      clause: AAGUID,
      certificate({ extensions }, { aaguid }) {
        extensions.fidoAaguid = { value: octets(aaguid.subarray(0, 8)) };
      },
    },
    {
      name: "aaguid-unwrapped",
      summary: "a certificate whose AAGUID is in one OCTET STRING, not two",
      clause: AAGUID,
      certificate: ({ extensions }, { aaguid }) => void (extensions.fidoAaguid = { value: aaguid }),
    },
    {
      name: "aaguid-critical",
      summary: "a certificate whose AAGUID extension is critical",
      clause: "The AAGUID extension must not be critical.",
      certificate: ({ extensions }) => void (extensions.fidoAaguid!.critical = true),
    },
    {
      name: "firmware-version-critical",
      summary: "a certificate whose firmware version extension is critical",
      clause: "The firmware version extension must not be critical.",
      certificate({ extensions }) {
        extensions.fidoFirmwareVersion = { critical: true, value: integer(42) };
      },
    },
    {
      name: "no-aaguid",
      summary: "an attestation certificate with no AAGUID extension",
      clause: "The AAGUID extension is required only under a root that serves several models.",
      rule: "attestation-policy",
      certificate: ({ extensions }) => void delete extensions.fidoAaguid,
    },
    {
      name: "no-basic-constraints",
      summary: "an attestation certificate with no Basic Constraints",
      clause: "CA must be false, which is also what X.509 takes a missing extension to mean.",
      rule: "attestation-policy",
      certificate: ({ extensions }) => void delete extensions.basicConstraints,
    },
    {
      name: "rsa-attestation-key",
      summary: "valid packed attestation by an RS256 attestation key",
      clause: "The attestation key's algorithm need not be the credential's.",
      rule: "attestation-policy",
      options: () => ({ algorithm: RS256 }),
    },
  ]),
];
