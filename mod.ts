/**
 * A deterministic software authenticator for WebAuthn tests.
 *
 * @module
 */

export { Authenticator } from "./authenticator/authenticator.ts";
export type { Attestation } from "./authenticator/attestation/attestation.ts";
export { Flag } from "./authenticator/authenticator_data.ts";
export type { Call, CallOrigin, CreateCall, GetCall, OptionsInput } from "./authenticator/call.ts";
export type * from "./authenticator/client/json_forms.ts";
export type { CredentialParameters } from "./authenticator/credential_parameters.ts";
export type { Algorithm } from "./authenticator/crypto/algorithm.ts";
export type {
  AuthenticatorOptions,
  DeviceExtension,
  DeviceTraits,
  Habit,
} from "./authenticator/device.ts";
export type { AssertionDraft, RegistrationDraft } from "./authenticator/draft.ts";
export type { Fault } from "./authenticator/faults/fault.ts";
export type { AssertionEdit, RegistrationEdit } from "./authenticator/response.ts";
export type {
  AllAcceptedCredentialsOptions,
  CurrentUserDetailsOptions,
  UnknownCredentialOptions,
} from "./authenticator/signals.ts";
export type { CredentialSummary } from "./authenticator/store.ts";
