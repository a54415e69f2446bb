/**
 * A deterministic software authenticator for WebAuthn tests.
 *
 * @module
 */

export { Authenticator } from "./authenticator/authenticator.ts";
export type { Attestation, Attested } from "./authenticator/attestation/attestation.ts";
export {
  type AttestedCredentialData,
  type AuthenticatorData,
  Flag,
} from "./authenticator/authenticator_data.ts";
export type { CborMap, CborValue } from "./authenticator/cbor.ts";
export type { ClientData } from "./authenticator/client/client_data.ts";
export type { Call, CallOrigin, CreateCall, GetCall, OptionsInput } from "./authenticator/call.ts";
export type * from "./authenticator/client/json_forms.ts";
export type { CredentialParameters } from "./authenticator/credential_parameters.ts";
export type { Algorithm, SigningKey } from "./authenticator/crypto/algorithm.ts";
export type {
  AuthenticatorOptions,
  DeviceExtension,
  /** When a device does something that a relying party can ask for, such as verify the user. */
  DevicePolicy as Habit,
  DeviceTraits,
} from "./authenticator/device.ts";
export type {
  AssertionDraft,
  CredentialSource,
  DraftBase,
  RegistrationDraft,
} from "./authenticator/draft.ts";
export type {
  AssertionFault,
  CredentialNeeds,
  Fault,
  FaultContext,
  FaultOf,
  RegistrationFault,
} from "./authenticator/faults/fault.ts";
export { type Rule, VERDICTS } from "./authenticator/faults/rule.ts";
export type {
  AssertionEdit,
  Edit,
  LooseResponse,
  RegistrationEdit,
  SignedAssertion,
  SignedBase,
  SignedRegistration,
} from "./authenticator/response.ts";
export type {
  AllAcceptedCredentialsOptions,
  CurrentUserDetailsOptions,
  UnknownCredentialOptions,
} from "./authenticator/signals.ts";
export type { CredentialSummary } from "./authenticator/store.ts";
