// The fields of a profile that hold steps.

import type { Ending } from "../alteration.ts";
import { type FlowName, FLOWS } from "../flows.ts";

/** The fields that hold a ceremony. */
export const FLOW_FIELDS: readonly FlowName[] = FLOWS.map(({ name }) => name);

/** The fields whose steps end a session or an account, with the names of their exchanges. */
export const ENDING_FIELDS: Readonly<Record<Ending, string>> = {
  signOut: "sign-out",
  deactivate: "deactivate",
  deleteAccount: "delete-account",
};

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
