// A fault's `rule` names the step that it breaks. Faults against one step can differ in consequence
// or in fix, so these are reported under a narrower requirement.

import { labelledCases, matches } from "../../support/select.ts";
import type { RequirementName } from "./mod.ts";
import type { Requirement } from "./requirement.ts";

// For each narrower requirement: a subject, then its cases. Both are patterns, as in `--only`.
const NARROWER: Partial<Record<RequirementName, Record<string, string>>> = {
  "registration-envelope": {
    "register/envelope": "response-* attestation-object-* *-body not-json empty-object",
  },
  "client-data-syntax": { "*/client-data": "not-json truncated array" },
  "unusual-client-data": {
    "*/client-data": "byte-order-mark white-space unicode-escapes non-ascii",
  },
  "type-spelling": {
    "*/type": "other-case extended prefixed truncated padded missing empty null true array decoy",
    "*/property": "type",
  },
  "challenge-spelling": {
    "*/challenge": "array extended prefixed encoded-twice other-case decoy",
  },
  "malformed-origin": {
    "*/origin":
      "no-scheme user-info in-path opaque android-other-case missing empty null true array",
  },
  "lone-top-origin": { "*/frame": "top-origin-only top-origin-same-origin" },
  "malformed-rp-id": { "*/rp-id": "origin-host other-case empty zeros" },
  "attestation-format-spelling": {
    "register/format": "other-case extended truncated packed-other-case array",
  },
  "attestation-form": {
    "register/packed-self": "no-alg alg-as-text x5c-empty other-alg other-hash",
    "register/packed": "no-alg other-alg certificate-version certificate-is-ca no-country " +
      "country-not-code no-organization no-unit unit-* no-common-name aaguid-* *-critical",
    "register/tpm": "no-ver other-version no-alg other-alg extra-data-* name-other-hash " +
      "certificate-* subject-not-empty no-alternative-name no-tpm-* other-aaguid",
    "register/android-key": "no-alg other-alg other-purpose all-applications-* imported-key",
    "register/android-safetynet": "no-ver response-as-text",
    "register/fido-u2f": "certificate-* reserved-byte two-certificates credential-p384",
    "register/apple": "nonce-truncated",
  },
  "attestation-of-stored-key": { "register/public-key": "unsigned-copy" },
  "similar-credential-id": { "register/credential-id": "lookalike-*" },
  "usernameless-login": { "login/credential": "usernameless" },
  "exact-credential-id": {
    "login/credential": "unknown* first-byte last-byte truncated extended other-case empty",
    "login/property": "credential-id",
  },
  "exact-signature": {
    "login/signature": "auth-data-only client-data-only unhashed-client-data " +
      "client-data-respaced *s-plus-order rsa-other-* sibling-key",
  },
};

/** Each pattern of check IDs, with the requirement that those checks are reported under. */
export const NARROWED: [pattern: string, RequirementName][] = labelledCases(NARROWER);

// Checks that fit their requirement, but exercise another step than most of its checks.
const OWN_STEPS: [pattern: string, Requirement["steps"]][] = [
  ["*/frame/*top-origin*", { register: 11, login: 14 }],
  ["*/client-data/byte-order-mark", { register: 5, login: 8 }],
  ["*/client-data/non-ascii", { register: 5, login: 8 }],
  ["login/user-handle/*", { login: 6 }],
];

/** Returns the requirement that the check `id` is reported under, if it declares `declared`. */
export function narrowRequirement(id: string, declared: RequirementName): RequirementName {
  return NARROWED.find(([pattern]) => matches(pattern, id))?.[1] ?? declared;
}

/** Returns the steps that the check `id` cites, where they may not be its requirement's. */
export function ownSteps(id: string): Requirement["steps"] {
  return OWN_STEPS.find(([pattern]) => matches(pattern, id))?.[1];
}
