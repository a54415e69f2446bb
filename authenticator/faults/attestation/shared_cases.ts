// Cases that more than one format has.

import { octets } from "../../attestation/asn1.ts";
import { roleExtensions } from "../../attestation/certificate.ts";
import type { Signer } from "../../attestation/format.ts";
import { ES256 } from "../../crypto/es256.ts";
import { RS256 } from "../../crypto/rsa.ts";
import { flipBit } from "../near_miss.ts";
import { type StatementCase, SYNTAX } from "./case.ts";

/** Returns a case for each required member, in which it is left out. */
export function missingMembers(...members: string[]): StatementCase[] {
  return members.map((member) => ({
    name: `no-${member.replace(/[A-Z]/, "-$&").toLowerCase()}`,
    summary: `a statement without \`${member}\``,
    clause: SYNTAX,
    signed: (attStmt) => attStmt.delete(member),
  }));
}

/** Returns the cases in which a correctly signed statement belongs to another ceremony. */
export function otherCeremony(clause: string): StatementCase[] {
  return [{
    name: "other-client-data",
    summary: "a statement made over other client data",
    clause,
    attested: (attested) => void (attested.clientDataHash = flipBit(attested.clientDataHash, -1)),
  }, {
    name: "other-authenticator-data",
    summary: "a statement made over authenticator data for another RP ID",
    clause,
    attested: (attested) =>
      void (attested.authData = attested.authData.with(0, ~attested.authData[0])),
  }];
}

/** Returns the cases in which `sig` is not a signature. */
export function brokenSignature(clause: string): StatementCase[] {
  return [{
    name: "signature-altered",
    summary: "an attestation signature with one bit changed",
    clause,
    signed: (attStmt) => attStmt.set("sig", flipBit(attStmt.get("sig") as Uint8Array, -1)),
  }, {
    name: "signature-empty",
    summary: "an empty attestation signature",
    clause,
    signed: (attStmt) => attStmt.set("sig", new Uint8Array()),
  }];
}

/** Returns the case in which `alg` is not the algorithm that made `sig`. */
export function otherAlgorithm(clause: string): StatementCase {
  return {
    name: "other-alg",
    summary: "an `alg` for another kind of key than the one that signed",
    clause,
    signed: (attStmt) => attStmt.set("alg", attStmt.get("alg") === ES256.id ? RS256.id : ES256.id),
  };
}

/** Returns the case in which a key that has no certificate signs. */
export function uncertifiedSigner(clause: string): StatementCase<Signer> {
  return {
    name: "other-signer",
    summary: "a statement signed by a key that is not the certificate's",
    clause,
    statement: (draft, _, context) => void (draft.key = context.otherKey(draft.key.algorithm)),
  };
}

/** The case in which `x5c` holds no certificate. */
export const EMPTY_CHAIN: StatementCase = {
  name: "x5c-empty",
  summary: "an empty `x5c`",
  clause: "`x5c` must hold at least one certificate.",
  signed: (attStmt) => attStmt.set("x5c", []),
};

/** The case in which the attestation certificate comes last. */
export const REVERSED_CHAIN: StatementCase<Signer> = {
  name: "x5c-reversed",
  summary: "an `x5c` that starts with an authority's certificate",
  clause: "The attestation certificate must come first in `x5c`.",
  statement: (draft) => void draft.x5c.reverse(),
};

/** The cases for the certificate requirements that packed and TPM share. */
export const CERTIFICATE_CASES: StatementCase[] = [{
  name: "certificate-version",
  summary: "an attestation certificate marked as version 1",
  clause: "The attestation certificate must be of version 3.",
  certificate: (certificate) => void (certificate.version = 1),
}, {
  name: "certificate-is-ca",
  summary: "an attestation certificate that says that it is an authority's",
  clause: "The attestation certificate's Basic Constraints must have CA set to false.",
  certificate({ extensions }) {
    extensions.basicConstraints = roleExtensions("authority").basicConstraints;
  },
}, {
  name: "other-aaguid",
  summary: "a certificate whose AAGUID differs from the authenticator data's in its last bit",
  clause: "An AAGUID in the attestation certificate must equal the authenticator data's.",
  certificate({ extensions }, { aaguid }) {
    extensions.fidoAaguid = { value: octets(flipBit(aaguid, -1)) };
  },
}];

/** The case in which a certificate that should be the credential's is another key's. */
export const OTHER_ATTESTED_KEY: StatementCase = {
  name: "other-key",
  summary: "a sound statement about a key that is not the credential's",
  clause: "The first certificate's key must be the credential's.",
  attested: (attested, context) => void (attested.key = context.otherKey(attested.key.algorithm)),
};
