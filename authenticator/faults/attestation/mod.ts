import type { RegistrationFault } from "../fault.ts";
import { ANDROID_KEY_FAULTS } from "./android_key.ts";
import { ANDROID_SAFETYNET_FAULTS } from "./android_safetynet.ts";
import { APPLE_FAULTS } from "./apple.ts";
import { COMPOUND_FAULTS } from "./compound.ts";
import { FIDO_U2F_FAULTS } from "./fido_u2f.ts";
import { NONE_FAULTS } from "./none.ts";
import { PACKED_FAULTS } from "./packed.ts";
import { PACKED_SELF_FAULTS } from "./packed_self.ts";
import { TPM_FAULTS } from "./tpm.ts";
import { TRUST_FAULTS } from "./trust.ts";

/** A fault for each clause of the attestation formats' procedures (section 8), and for trust. */
export const ATTESTATION_FAULTS: RegistrationFault[] = [
  ...NONE_FAULTS,
  ...PACKED_SELF_FAULTS,
  ...PACKED_FAULTS,
  ...TPM_FAULTS,
  ...ANDROID_KEY_FAULTS,
  ...ANDROID_SAFETYNET_FAULTS,
  ...FIDO_U2F_FAULTS,
  ...APPLE_FAULTS,
  ...COMPOUND_FAULTS,
  ...TRUST_FAULTS,
];
