// Every named fault. The checks, the fixtures and the browser adapter all draw on this one list.

import { ALGORITHM_FAULTS, SELF_ATTESTATION_FAULTS } from "./algorithm.ts";
import { ATTESTATION_FAULTS } from "./attestation/mod.ts";
import { ATTESTATION_OBJECT_FAULTS } from "./attestation_object.ts";
import { AUTHENTICATOR_DATA_FAULTS } from "./authenticator_data.ts";
import { CHALLENGE_FAULTS } from "./challenge.ts";
import { CLIENT_DATA_FAULTS } from "./client_data.ts";
import { COUNTER_FAULTS } from "./counter.ts";
import { CREDENTIAL_ID_FAULTS } from "./credential_id.ts";
import { ENVELOPE_FAULTS } from "./envelope.ts";
import { EXTENSION_FAULTS } from "./extensions.ts";
import type { Fault } from "./fault.ts";
import { FLAG_FAULTS } from "./flags.ts";
import { FRAME_FAULTS } from "./frame.ts";
import { ORIGIN_FAULTS } from "./origin.ts";
import { PUBLIC_KEY_FAULTS } from "./public_key.ts";
import { RP_ID_FAULTS } from "./rp_id.ts";
import { SIGNATURE_FAULTS } from "./signature.ts";
import { SIGNATURE_SHAPE_FAULTS } from "./signature_shape.ts";
import { TYPE_FAULTS } from "./type.ts";
import { USER_HANDLE_FAULTS } from "./user_handle.ts";

/** Every named fault, in the order of the spec's steps. */
export const FAULTS: readonly Fault[] = [
  ...ENVELOPE_FAULTS,
  ...CLIENT_DATA_FAULTS,
  ...TYPE_FAULTS,
  ...CHALLENGE_FAULTS,
  ...ORIGIN_FAULTS,
  ...FRAME_FAULTS,
  ...ATTESTATION_OBJECT_FAULTS,
  ...AUTHENTICATOR_DATA_FAULTS,
  ...RP_ID_FAULTS,
  ...FLAG_FAULTS,
  ...ALGORITHM_FAULTS,
  ...PUBLIC_KEY_FAULTS,
  ...ATTESTATION_FAULTS,
  ...SELF_ATTESTATION_FAULTS,
  ...CREDENTIAL_ID_FAULTS,
  ...USER_HANDLE_FAULTS,
  ...SIGNATURE_FAULTS,
  ...SIGNATURE_SHAPE_FAULTS,
  ...COUNTER_FAULTS,
  ...EXTENSION_FAULTS,
];

/** Returns the fault with this ID, if there is one. */
export function findFault(id: string): Fault | undefined {
  return FAULTS.find((fault) => fault.id === id);
}
