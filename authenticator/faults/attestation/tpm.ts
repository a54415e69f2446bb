import { oid, sequence } from "../../attestation/asn1.ts";
import { toBeSigned } from "../../attestation/attestation.ts";
import { Oid } from "../../attestation/oids.ts";
import { deviceExtension, TPM, TPM_DEVICE, type TpmDraft } from "../../attestation/tpm.ts";
import {
  encodePublicArea,
  Tpm,
  tpmHash,
  tpmKey,
  tpmName,
} from "../../attestation/tpm_structures.ts";
import { ES256 } from "../../crypto/es256.ts";
import { RS256 } from "../../crypto/rsa.ts";
import type { RegistrationFault } from "../fault.ts";
import { flipBit } from "../near_miss.ts";
import { faultGroup, faultsOf, type StatementCase, validAttestation } from "./case.ts";
import {
  brokenSignature,
  CERTIFICATE_CASES,
  EMPTY_CHAIN,
  missingMembers,
  otherAlgorithm,
  otherCeremony,
  uncertifiedSigner,
} from "./shared_cases.ts";

const KEY = "The key in `pubArea` must be the credential's.";
const SIGNATURE = "`sig` must be the AIK certificate's signature, by `alg`, over `certInfo`.";
const EXTRA_DATA =
  "`extraData` must be the digest, by `alg`'s hash, of the authenticator data and the client data's hash.";
const NAME = "The certified name must be that of `pubArea`, by `pubArea`'s own `nameAlg`.";
const DEVICE =
  "The AIK certificate's Subject Alternative Name must give the TPM's manufacturer, model and version.";
const USAGE = `The AIK certificate's Extended Key Usage must include ${Oid.aikCertificate}.`;
const ENDORSEMENT_KEY_USAGE = "2.23.133.8.1";

const group = faultGroup(TPM, "attestation-tpm", { algorithm: ES256 });

const PUBLIC_AREA_CASES: StatementCase<TpmDraft>[] = [{
  name: "other-key",
  summary: "a `pubArea`, correctly certified, that holds another key",
  clause: KEY,
  statement: ({ pubArea }, _, context) => void (pubArea.key = tpmKey(context.otherKey(ES256))),
}, {
  name: "other-y",
  summary: "a `pubArea` with the credential's x and another y",
  clause: KEY,
  statement({ pubArea: { key } }) {
    if ("y" in key) key.y = flipBit(key.y, -1);
  },
}, {
  name: "other-curve",
  summary: "a `pubArea` with the credential's coordinates on another curve",
  clause: KEY,
  statement: ({ pubArea }) => void Object.assign(pubArea.key, { curveId: 4 }),
}, {
  name: "other-modulus",
  summary: "a `pubArea` whose RSA modulus differs near its end",
  clause: KEY,
  credential: { algorithm: RS256 },
  statement({ pubArea: { key } }) {
    if ("modulus" in key) key.modulus = key.modulus.with(-2, ~key.modulus.at(-2)!);
  },
}, {
  name: "other-exponent",
  summary: "a `pubArea` with the credential's RSA modulus and another exponent",
  clause: KEY,
  credential: { algorithm: RS256 },
  statement: ({ pubArea }) => void Object.assign(pubArea.key, { exponent: 3 }),
}];

const CERT_INFO_CASES: StatementCase<TpmDraft>[] = [{
  name: "magic",
  summary: "a `certInfo` with another `magic`",
  clause: "`magic` must be TPM_GENERATED_VALUE.",
  statement: ({ certInfo }) => void (certInfo.magic -= 1),
}, {
  name: "type",
  summary: "a `certInfo` marked as a quote",
  clause: "`type` must be TPM_ST_ATTEST_CERTIFY.",
  statement: ({ certInfo }) => void (certInfo.type = Tpm.ST_ATTEST_QUOTE),
}, {
  name: "extra-data-truncated",
  summary: "an `extraData` cut to 20 bytes",
  clause: EXTRA_DATA,
  statement: ({ certInfo }) => void (certInfo.extraData = certInfo.extraData.subarray(0, 20)),
}, {
  name: "extra-data-other-hash",
  summary: "an `extraData` made with SHA-1 where `alg` uses SHA-256",
  clause: EXTRA_DATA,
  statement({ certInfo }, attested) {
    certInfo.extraData = tpmHash(Tpm.ALG_SHA1, toBeSigned(attested));
  },
}, {
  name: "other-name",
  summary: "a `certInfo` that certifies another key than `pubArea`",
  clause: NAME,
  statement({ certInfo, pubArea }, _, context) {
    const other = { ...pubArea, key: tpmKey(context.otherKey(ES256)) };
    certInfo.name = tpmName(pubArea.nameAlg, encodePublicArea(other));
  },
}, {
  name: "name-other-hash",
  summary: "a certified name made with SHA-384 where `nameAlg` is SHA-256",
  clause: NAME,
  statement({ certInfo, pubArea }) {
    certInfo.name = tpmName(Tpm.ALG_SHA384, encodePublicArea(pubArea));
  },
}];

const AIK_CASES: StatementCase[] = [
  ...CERTIFICATE_CASES,
  {
    name: "subject-not-empty",
    summary: "an AIK certificate with a subject",
    clause: "The AIK certificate's subject must be empty.",
    certificate: ({ subject }) => void (subject.CN = "Passproof Test TPM"),
  },
  {
    name: "no-alternative-name",
    summary: "an AIK certificate with no Subject Alternative Name",
    clause: DEVICE,
    certificate: ({ extensions }) => void delete extensions.subjectAltName,
  },
  ...["Manufacturer", "Model", "Version"].map((part): StatementCase => ({
    name: `no-tpm-${part.toLowerCase()}`,
    summary: `an AIK certificate that does not give the TPM's ${part.toLowerCase()}`,
    clause: DEVICE,
    certificate({ extensions }) {
      extensions.subjectAltName = deviceExtension({ ...TPM_DEVICE, [`tpm${part}`]: undefined });
    },
  })),
  {
    name: "no-key-usage",
    summary: "an AIK certificate with no Extended Key Usage",
    clause: USAGE,
    certificate: ({ extensions }) => void delete extensions.extendedKeyUsage,
  },
  {
    name: "other-key-usage",
    summary: "an AIK certificate with the Extended Key Usage of an endorsement key",
    clause: USAGE,
    certificate({ extensions }) {
      extensions.extendedKeyUsage = { value: sequence(oid(ENDORSEMENT_KEY_USAGE)) };
    },
  },
];

/** Sections 8.3 and 8.3.1. */
export const TPM_FAULTS: RegistrationFault[] = [
  validAttestation(group, "valid TPM attestation"),
  ...faultsOf(group, [
    ...missingMembers("ver", "alg", "x5c", "sig", "certInfo", "pubArea"),
    {
      name: "other-version",
      summary: 'a `ver` of "1.2"',
      clause: '`ver` must be "2.0".',
      signed: (attStmt) => attStmt.set("ver", "1.2"),
    },
    EMPTY_CHAIN,
    ...PUBLIC_AREA_CASES,
    otherAlgorithm(SIGNATURE),
    uncertifiedSigner(SIGNATURE),
    ...brokenSignature(SIGNATURE),
    ...otherCeremony(EXTRA_DATA),
    ...CERT_INFO_CASES,
    ...AIK_CASES,
    {
      name: "rsa-attestation-key",
      summary: "valid TPM attestation of an RS256 credential by an RS256 key",
      clause: "A TPM's keys may be RSA keys, as those of most Windows computers are.",
      rule: "attestation-policy",
      credential: { algorithm: RS256 },
      options: () => ({ algorithm: RS256 }),
    },
  ]),
];
