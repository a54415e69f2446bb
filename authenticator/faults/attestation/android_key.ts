import {
  ANDROID_KEY,
  describeKey,
  type KeyDescription,
  keyDescriptionExtension,
  Keymaster,
} from "../../attestation/android_key.ts";
import { ES256 } from "../../crypto/es256.ts";
import type { RegistrationFault } from "../fault.ts";
import { flipBit } from "../near_miss.ts";
import { faultGroup, faultsOf, type StatementCase, validAttestation } from "./case.ts";
import {
  brokenSignature,
  EMPTY_CHAIN,
  missingMembers,
  OTHER_ATTESTED_KEY,
  otherAlgorithm,
  otherCeremony,
  uncertifiedSigner,
} from "./shared_cases.ts";

const SIGNATURE =
  "`sig` must be the first certificate's signature, by `alg`, over the authenticator data and the client data's hash.";
const CHALLENGE = "The certificate's `attestationChallenge` must be the client data's hash.";
const SCOPE = "Neither authorization list may have `allApplications`.";

const group = faultGroup(ANDROID_KEY, "attestation-android-key", { algorithm: ES256 });

function editKeyDescription(
  change: (description: KeyDescription) => unknown,
): StatementCase["certificate"] {
  return ({ extensions }, attested) => {
    const description = describeKey(attested);
    change(description);
    extensions.androidKeyDescription = keyDescriptionExtension(description);
  };
}

/** Section 8.4. */
export const ANDROID_KEY_FAULTS: RegistrationFault[] = [
  validAttestation(group, "valid Android Key attestation"),
  ...faultsOf(group, [
    ...missingMembers("alg", "sig", "x5c"),
    EMPTY_CHAIN,
    otherAlgorithm(SIGNATURE),
    uncertifiedSigner(SIGNATURE),
    ...brokenSignature(SIGNATURE),
    ...otherCeremony(SIGNATURE),
    OTHER_ATTESTED_KEY,
    {
      name: "no-key-description",
      summary: "a certificate with no key description",
      clause: CHALLENGE,
      certificate: ({ extensions }) => void delete extensions.androidKeyDescription,
    },
    {
      name: "other-challenge",
      summary: "an `attestationChallenge` with its last bit changed",
      clause: CHALLENGE,
      certificate: editKeyDescription((key) =>
        key.attestationChallenge = flipBit(key.attestationChallenge, -1)
      ),
    },
    {
      name: "empty-challenge",
      summary: "an empty `attestationChallenge`",
      clause: CHALLENGE,
      certificate: editKeyDescription((key) => key.attestationChallenge = new Uint8Array()),
    },
    {
      name: "all-applications-software",
      summary: "a key that every app may use, by `softwareEnforced`",
      clause: SCOPE,
      certificate: editKeyDescription((key) => key.softwareEnforced.allApplications = true),
    },
    {
      name: "all-applications-tee",
      summary: "a key that every app may use, by `teeEnforced`",
      clause: SCOPE,
      certificate: editKeyDescription((key) => key.teeEnforced.allApplications = true),
    },
    {
      name: "imported-key",
      summary: "a key that was imported into the keystore",
      clause: "The key's `origin` must be KM_ORIGIN_GENERATED.",
      certificate: editKeyDescription((key) => key.teeEnforced.origin = Keymaster.ORIGIN_IMPORTED),
    },
    {
      name: "other-purpose",
      summary: "a key whose purpose is to verify, not to sign",
      clause: "The key's `purpose` must be KM_PURPOSE_SIGN.",
      certificate: editKeyDescription((key) =>
        key.teeEnforced.purpose = [Keymaster.PURPOSE_VERIFY]
      ),
    },
    {
      name: "software-key",
      summary: "a key whose origin and purpose only the operating system vouches for",
      clause: "A relying party may accept only keys from a trusted execution environment.",
      rule: "attestation-policy",
      certificate: editKeyDescription((key) => {
        [key.softwareEnforced, key.teeEnforced] = [key.teeEnforced, key.softwareEnforced];
      }),
    },
    {
      name: "no-authorizations",
      summary: "a key with no stated origin or purpose",
      clause: "The procedure checks both values, yet the specification's test vector has neither.",
      rule: "attestation-policy",
      certificate: editKeyDescription((key) => key.teeEnforced = {}),
    },
  ]),
];
