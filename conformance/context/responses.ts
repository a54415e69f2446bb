// An ordinary device's responses to a server's options. They are built without the browser's own
// validation, which would stop a faulty response from being sent.

import { ALGORITHMS, FULLY_SPECIFIED_ALGORITHMS } from "../../authenticator/algorithms.ts";
import type { Attestation } from "../../authenticator/attestation/attestation.ts";
import { toBase64url } from "../../authenticator/bytes.ts";
import type { Algorithm } from "../../authenticator/crypto/algorithm.ts";
import {
  type CredentialSource,
  draftAssertion,
  draftRegistration,
} from "../../authenticator/draft.ts";
import { counterOf } from "../../authenticator/faults/counter.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import {
  type AssertionEdit,
  completeAssertion,
  completeRegistration,
  type RegistrationEdit,
} from "../../authenticator/response.ts";
import type { OptionsOf } from "../target/target.ts";
import { Undecided } from "./undecided.ts";

/** A credential that a check has made, with its private key. */
export interface Passkey extends CredentialSource {
  /** Whether each login raises the counter. */
  hasCounter: boolean;
  /** What it was made to be like, if it is not ordinary. */
  needs?: CredentialNeeds;
}

/** Returns a passkey's credential ID as lists give it. */
export function idOf({ id }: Pick<Passkey, "id">): string {
  return toBase64url(id);
}

/** Returns the algorithms that the options offer. */
export function offeredBy({ pubKeyCredParams }: OptionsOf["register"]): number[] {
  // Section 5.1.3: an empty list stands for ES256 and RS256.
  if (!Array.isArray(pubKeyCredParams) || pubKeyCredParams.length === 0) return [-7, -257];
  return pubKeyCredParams.filter((param) => param?.type === "public-key").map(({ alg }) =>
    Number(alg)
  );
}

/** Returns ES256 if it is offered, or else the first offered algorithm that we can sign with. */
export function ordinaryAlgorithm(options: OptionsOf["register"]): Algorithm {
  const offered = offeredBy(options);
  const known = [...ALGORITHMS, ...FULLY_SPECIFIED_ALGORITHMS];
  const algorithm = known.find(({ id }) => offered.includes(id));
  if (algorithm) return algorithm;
  throw new Undecided(
    `The options offer no algorithm that a device could use (${
      offered.join(", ") || "none of type public-key"
    }). ` +
      "Add ES256 (-7) to pubKeyCredParams",
  );
}

/** Answers creation options. `passkey` takes on the ID and key that the edits leave. */
export function registrationFor(
  options: OptionsOf["register"],
  passkey: Passkey,
  client: { origin: string; attestation: Attestation },
  edits: RegistrationEdit[],
): unknown {
  const draft = draftRegistration(passkey, {
    ...client,
    challenge: options.challenge,
    userVerified: true,
  });
  draft.attestation = client.attestation;
  if (options.authenticatorSelection?.authenticatorAttachment === "cross-platform") {
    draft.attachment = "cross-platform";
    draft.transports = ["usb"];
  }
  if (Object.hasOwn(options.extensions ?? {}, "credProps")) {
    draft.clientExtensionResults.credProps = { rk: true };
  }
  const response = completeRegistration(draft, ...edits);
  passkey.id = draft.credentialId;
  passkey.key = draft.key;
  return response;
}

/** Answers request options, and leaves `passkey`'s counter no lower than any that was sent. */
export function assertionFor(
  options: OptionsOf["login"],
  passkey: Passkey,
  origin: string,
  edits: AssertionEdit[],
): unknown {
  if (passkey.hasCounter) passkey.signCount++;
  const draft = draftAssertion(passkey, {
    challenge: options.challenge,
    origin,
    userVerified: true,
  });
  return completeAssertion(draft, ...edits, {
    signed: ({ authData }) =>
      passkey.signCount = Math.max(passkey.signCount, counterOf(authData) ?? 0),
  });
}
