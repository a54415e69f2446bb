// Whether a violation has its requirement's consequence, given what was seen. This file is pure.

import { type Attempt, isSomeoneElse } from "../context/attempt.ts";
import type { Level } from "../report/report.ts";
import { ATTESTATION_REQUIREMENTS } from "../requirements/attestation.ts";
import { expectationOf, type RequirementName, REQUIREMENTS } from "../requirements/mod.ts";
import type { Conclusion } from "./conclusion.ts";

// The spec lets a server take these registrations and then decline their logins.
const FREE_TO_DECLINE: RequirementName[] = [
  "loose-envelope",
  "attestation-trust",
  "reserved-flags",
  "optional-verification",
  "conditional-create",
];

const OFF_SPEC = "Only a device that departs from the spec sends this.";
const UNUSED = "No known browser or device sends this.";

const HARMLESS_IF_UNUSABLE: Partial<Record<RequirementName, string>> = {
  "off-spec-encoding": OFF_SPEC,
  "real-device": OFF_SPEC,
  "unknown-value": UNUSED,
  "unusual-client-data": UNUSED,
  "unusual-key": UNUSED,
};

/** Tells whether a violation is a `fail` without `--strict`. */
export function hasConsequence(violation: Conclusion, declared: RequirementName): boolean {
  const { consequence } = REQUIREMENTS[violation.requirement ?? declared];
  return consequence !== undefined && violation.harmless === undefined && !violation.declaration;
}

/** Returns the level if a registration that tests `requirement` is accepted but cannot log in. */
export function levelIfUnusable(requirement: RequirementName): Level {
  return FREE_TO_DECLINE.includes(requirement) ? "may" : "must";
}

/** A passkey that is accepted and cannot log in locks nobody out if nobody registers that way. */
export function gradeIfUnusable(violation: Conclusion, declared: RequirementName): Conclusion {
  const harmless = violation.requirement === "legal-credential" && HARMLESS_IF_UNUSABLE[declared];
  return harmless ? { ...violation, harmless } : violation;
}

/** Forged attestation gains nothing from a server whose options ask for no `attestation`. */
export function gradeByAttestationAsked(
  violation: Conclusion,
  declared: RequirementName,
  attestation: string | undefined,
): Conclusion {
  const name = violation.requirement ?? declared;
  const isForgery = name in ATTESTATION_REQUIREMENTS && expectationOf(name) === "refuse";
  if (asksForAttestation(attestation) || !isForgery) return violation;
  if (!hasConsequence(violation, declared)) return violation;
  return { ...violation, harmless: "The options ask for no attestation, so nothing rests on it." };
}

/** Tells whether a browser passes every attestation on, given this member of the options. */
export function asksForAttestation(attestation: string | undefined): boolean {
  return ["indirect", "direct", "enterprise"].includes(attestation ?? "none");
}

/**
 * Grades a login that was accepted with a wrong user handle. It is a takeover only if someone other
 * than the passkey's owner, `login.user`, is seen to be signed in. Fits `TestCase.refine`.
 */
export function gradeByWhoSignedIn(violation: Conclusion, login: Attempt): Conclusion {
  if (isSomeoneElse(login, login.user)) {
    return { ...violation, detail: `${violation.detail}, and signed in ${login.identity}` };
  }
  const harmless = login.identity === undefined
    ? "No takeover was seen, as the server does not say whom it signed in. A whoAmI request that gives the account's name would show one."
    : "It signed in the passkey's owner, so nobody gains another's account.";
  return { ...violation, harmless };
}

/** A page on plain HTTP is a development set-up, where the same host under HTTPS is no stranger. */
export function gradeOtherScheme(violation: Conclusion, expectedOrigin: string): Conclusion {
  if (!expectedOrigin.startsWith("http:")) return violation;
  const harmless =
    "That is this same host under HTTPS. Run against an HTTPS origin to see whether HTTP is accepted there.";
  return { ...violation, harmless };
}
