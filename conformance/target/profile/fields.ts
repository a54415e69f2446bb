// The fields of a profile that hold steps.

import { type FlowName, FLOWS } from "../flows.ts";

/** The fields that hold a ceremony. */
export const FLOW_FIELDS: readonly FlowName[] = FLOWS.map(({ name }) => name);

/** Every field that holds a step or a list of steps. */
export const STEP_FIELDS = [
  "prepare",
  "signUp",
  "signIn",
  "whoAmI",
  "listCredentials",
  "deleteCredential",
  "signOut",
  "deactivate",
  "deleteAccount",
  "detect",
] as const;
