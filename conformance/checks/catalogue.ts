import { type Filter, select, subjectOf } from "../../support/select.ts";
import type { CheckInfo } from "../report/report.ts";
import { ACCOUNT_CHECKS } from "./account/mod.ts";
import { CHALLENGE_BINDING_CHECKS } from "./challenge_binding.ts";
import { CHALLENGE_CEREMONY_CHECKS } from "./challenge_ceremony.ts";
import { CHALLENGE_REUSE_CHECKS } from "./challenge_reuse.ts";
import { type Check, describeCheck, GROUPS } from "./check.ts";
import { CREDENTIAL_ID_CHECKS } from "./credential_ids.ts";
import { FAULT_CHECKS } from "./faults.ts";
import { FORGED_HEADER_CHECKS } from "./forged_headers.ts";
import { graded } from "./graded.ts";
import { HISTORY_CHECKS } from "./history.ts";
import { MODEL_CHECK } from "./model.ts";
import { OPTIONS_CHECKS } from "./options.ts";
import { CHALLENGE_OPTIONS_CHECKS } from "./options_challenge.ts";
import { CHROMIUM_OPTIONS_CHECKS } from "./options_chromium.ts";
import { USER_OPTIONS_CHECKS } from "./options_user.ts";
import { ORIGIN_CHECKS } from "./origins.ts";
import { SIGN_UP_CHECKS, USERNAMELESS_CHECKS } from "./other_paths.ts";
import { OWNERSHIP_CHECKS } from "./ownership.ts";
import { PRESET_CHECKS } from "./presets.ts";
import { PROPERTY_CHECKS } from "./properties.ts";
import { RECORD_CHECKS } from "./records.ts";
import { RSA_KEY_CHECKS } from "./rsa_keys.ts";
import { SELF_ATTESTATION_CHECKS } from "./self_attestation.ts";
import { SERVER_CHECKS } from "./server.ts";
import { SESSION_CHECKS } from "./session.ts";
import { WELL_KNOWN_CHECKS } from "./well_known.ts";

const ALL: Check[] = [
  ...CHALLENGE_OPTIONS_CHECKS,
  ...USER_OPTIONS_CHECKS,
  ...OPTIONS_CHECKS,
  ...CHROMIUM_OPTIONS_CHECKS,
  ...FAULT_CHECKS,
  ...SELF_ATTESTATION_CHECKS,
  ...SIGN_UP_CHECKS,
  ...USERNAMELESS_CHECKS,
  ...CHALLENGE_REUSE_CHECKS,
  ...CHALLENGE_BINDING_CHECKS,
  ...CHALLENGE_CEREMONY_CHECKS,
  ...ORIGIN_CHECKS,
  ...FORGED_HEADER_CHECKS,
  ...OWNERSHIP_CHECKS,
  ...CREDENTIAL_ID_CHECKS,
  ...RECORD_CHECKS,
  ...RSA_KEY_CHECKS,
  ...HISTORY_CHECKS,
  ...SESSION_CHECKS,
  ...ACCOUNT_CHECKS,
  ...PRESET_CHECKS,
  ...PROPERTY_CHECKS,
  MODEL_CHECK,
  ...SERVER_CHECKS,
  ...WELL_KNOWN_CHECKS,
];

const SUBJECTS = [...new Set(ALL.map(subjectOf))];
const rank = (check: Check) =>
  GROUPS.indexOf(check.group) * SUBJECTS.length + SUBJECTS.indexOf(subjectOf(check));

/** Every check, by ceremony and then by subject. */
export const CHECKS: readonly Check[] = ALL.map(graded).sort((a, b) => rank(a) - rank(b));

/** Describes the checks that a filter selects. Throws if a pattern matches none. */
export function selectChecks(filter: Filter = {}): CheckInfo[] {
  return select(CHECKS, filter, "check").map((check) => describeCheck(check));
}
