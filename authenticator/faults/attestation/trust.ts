// Statements that pass their format's procedure, with a chain that should not be trusted.

import { ANDROID_KEY } from "../../attestation/android_key.ts";
import { ANDROID_SAFETYNET } from "../../attestation/android_safetynet.ts";
import { APPLE } from "../../attestation/apple.ts";
import { authorityOf, draftAuthority } from "../../attestation/authority.ts";
import {
  type CertificateDraft,
  roleExtensions,
  signCertificate,
} from "../../attestation/certificate.ts";
import { FIDO_U2F } from "../../attestation/fido_u2f.ts";
import type { Format, Signer } from "../../attestation/format.ts";
import { PACKED } from "../../attestation/packed.ts";
import { TPM } from "../../attestation/tpm.ts";
import { ES256 } from "../../crypto/es256.ts";
import type { RegistrationFault } from "../fault.ts";
import { flipBit } from "../near_miss.ts";
import { type FaultGroup, faultGroup, faultsOf, type StatementCase } from "./case.ts";

const CLAUSE =
  "A chain that does not lead to a trusted root should be refused, unless the relying party's policy treats it as self attestation.";
const PAST = { notBefore: new Date("2001-01-01"), notAfter: new Date("2002-01-01") };
const FUTURE = { notBefore: new Date("2998-01-01"), notAfter: new Date("2999-01-01") };

const untrusted: StatementCase["options"] = ({ authoritySeed }) => ({
  seed: `${authoritySeed}/untrusted`,
});

function trustGroup<Draft>(format: Format<Draft>): FaultGroup<Draft> {
  return { ...faultGroup(format, "attestation-trust", { algorithm: ES256 }), name: "trust" };
}

function intermediate(
  change: (draft: CertificateDraft) => unknown,
): StatementCase<Signer>["statement"] {
  return ({ x5c }, _, { authoritySeed }) => {
    const { root, intermediate } = authorityOf({ seed: authoritySeed });
    const draft = draftAuthority(root, intermediate);
    change(draft);
    x5c[1] = signCertificate(draft);
  };
}

function otherRoot<Draft>(format: Format<Draft>): RegistrationFault[] {
  return faultsOf(trustGroup(format), [{
    name: `other-root-${format.fmt}`,
    summary: `${format.fmt} attestation under another root with the test root's name`,
    clause: CLAUSE,
    options: untrusted,
  }]);
}

const CHAIN_CASES: Omit<StatementCase<Signer>, "clause">[] = [{
  name: "expired",
  summary: "an attestation certificate that has expired",
  certificate: (certificate) => void Object.assign(certificate, PAST),
}, {
  name: "not-yet-valid",
  summary: "an attestation certificate that is not yet valid",
  certificate: (certificate) => void Object.assign(certificate, FUTURE),
}, {
  name: "forged-certificate",
  summary: "an attestation certificate that its issuer did not sign",
  statement: ({ x5c }) => void (x5c[0] = flipBit(x5c[0], -1)),
}, {
  name: "no-intermediate",
  summary: "a chain without its intermediate certificate",
  statement: ({ x5c }) => void x5c.pop(),
}, {
  name: "intermediate-expired",
  summary: "a chain whose intermediate certificate has expired",
  statement: intermediate((draft) => Object.assign(draft, PAST)),
}, {
  name: "intermediate-not-ca",
  summary: "a chain whose intermediate certificate is not an authority's",
  statement: intermediate(({ extensions }) => Object.assign(extensions, roleExtensions("leaf"))),
}, {
  name: "own-root",
  summary: "a chain that brings its own root certificate",
  options: untrusted,
  format: { ...PACKED, chain: ["intermediate", "root"] },
}];

/** The steps of section 7.1 that assess a statement's trustworthiness. */
export const TRUST_FAULTS: RegistrationFault[] = [
  ...faultsOf(trustGroup<Signer>(PACKED), CHAIN_CASES.map((one) => ({ ...one, clause: CLAUSE }))),
  ...[PACKED, TPM, ANDROID_KEY, ANDROID_SAFETYNET, FIDO_U2F, APPLE].flatMap(otherRoot<unknown>),
];
