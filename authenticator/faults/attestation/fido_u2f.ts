import { p384 } from "@noble/curves/nist.js";
import { FIDO_U2F, type U2fDraft } from "../../attestation/fido_u2f.ts";
import type { Algorithm } from "../../crypto/algorithm.ts";
import { Ecdsa } from "../../crypto/ecdsa.ts";
import { ES384 } from "../../crypto/ecdsa_variants.ts";
import { ES256 } from "../../crypto/es256.ts";
import { sha256 } from "../../crypto/hash.ts";
import { RS256 } from "../../crypto/rsa.ts";
import type { RegistrationFault } from "../fault.ts";
import { flipBit } from "../near_miss.ts";
import { useKey } from "../public_key.ts";
import { faultGroup, faultsOf, type StatementCase, validAttestation } from "./case.ts";
import {
  brokenSignature,
  EMPTY_CHAIN,
  missingMembers,
  otherCeremony,
  uncertifiedSigner,
} from "./shared_cases.ts";

const SIGNATURE =
  "`sig` must be the certificate's signature over a zero, the RP ID's hash, the client data's hash, the credential's ID and its key.";
const CURVE = "The certificate's key must be on P-256.";
const ONE_CERTIFICATE = "`x5c` must hold exactly one certificate.";

const group = faultGroup(FIDO_U2F, "attestation-fido-u2f", { algorithm: ES256 });

// The signature then verifies, so that only the check of the curve can refuse it.
function p384WithSha256(): Algorithm {
  const { curve } = ES384 as Ecdsa;
  const sign = (scalar: Uint8Array, message: Uint8Array) =>
    p384.sign(sha256(message), scalar, { prehash: false, format: "der" });
  const publicKey = (scalar: Uint8Array) => curve.engine.publicKey(scalar);
  return new Ecdsa(ES384.id, "P-384 with SHA-256", { ...curve, engine: { publicKey, sign } });
}

function signedOver(
  name: string,
  what: string,
  statement: StatementCase<U2fDraft>["statement"],
): StatementCase<U2fDraft> {
  return { name, summary: `a signature over ${what}`, clause: SIGNATURE, statement };
}

/** Section 8.6. */
export const FIDO_U2F_FAULTS: RegistrationFault[] = [
  validAttestation(group, "valid FIDO U2F attestation"),
  ...faultsOf(group, [
    ...missingMembers("sig", "x5c"),
    { ...EMPTY_CHAIN, clause: ONE_CERTIFICATE },
    {
      name: "certificate-p384",
      summary: "an attestation key on P-384",
      clause: CURVE,
      options: () => ({ algorithm: p384WithSha256() }),
    },
    {
      name: "certificate-rsa",
      summary: "an RSA attestation key",
      clause: CURVE,
      options: () => ({ algorithm: RS256 }),
    },
    uncertifiedSigner(SIGNATURE),
    ...brokenSignature(SIGNATURE),
    ...otherCeremony(SIGNATURE),
    signedOver("reserved-byte", "a reserved byte of 1", (draft) => void draft.reserved.fill(1)),
    signedOver("other-credential-id", "another credential ID", (draft) => {
      draft.credentialId = flipBit(draft.credentialId, -1);
    }),
    signedOver("other-key", "another public key", (draft, _, context) => {
      draft.publicKey = context.otherKey(ES256).spki().slice(-draft.publicKey.length);
    }),
    {
      name: "two-certificates",
      summary: "an `x5c` with a valid chain of two certificates",
      clause: ONE_CERTIFICATE,
      format: { ...FIDO_U2F, chain: ["intermediate"] },
    },
    {
      name: "credential-p384",
      summary: "a credential whose coordinates have 48 bytes",
      clause: "The credential key's x and y must have 32 bytes each.",
      skip: ({ offered }) => offered.includes(ES384.id) ? undefined : "ES384 is not offered",
      draft: (draft, context) => useKey(draft, context.otherKey(ES384)),
      format: {
        ...FIDO_U2F,
        draft: (attested, signer) => ({
          ...FIDO_U2F.draft({ ...attested, key: signer.key }, signer),
          publicKey: attested.key.spki().slice(-97),
        }),
      },
    },
    {
      name: "aaguid-not-zero",
      summary: "valid FIDO U2F attestation with an AAGUID",
      clause: "Browsers send zeros for a U2F key, but the procedure does not read the AAGUID.",
      rule: "attestation-policy",
      draft: (draft) => void draft.authenticatorData.attestedCredentialData.aaguid.fill(1),
    },
  ]),
];
