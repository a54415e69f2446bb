// Most checks add a passkey to an account, or log in by name. These take the other two paths.

import { findFault } from "../../authenticator/faults/mod.ts";
import { Skip } from "../context/undecided.ts";
import { titleOf } from "./attempt_check.ts";
import type { Check } from "./check.ts";
import { judgeFault } from "./faults.ts";

// The main faults of section 7.1.
const FIRST_PASSKEY_FAULTS = [
  "type/other-ceremony",
  "challenge/invented",
  "challenge/missing",
  "origin/other-site",
  "origin/other-port",
  "origin/host-suffix",
  "frame/other-top-origin",
  "rp-id/other-site",
  "user-presence/unset",
  "user-verification/unset",
  "backup/state-without-eligibility",
  "algorithm/unsigned-copy",
  "format/unknown",
  "packed-self/other-client-data",
  "credential-id/too-long",
].map((id) => findFault(`register/${id}`)!);

/**
 * The main faults again in a sign-up, which a server may verify with other code than an added
 * passkey.
 */
export const SIGN_UP_CHECKS: Check[] = FIRST_PASSKEY_FAULTS.map((fault) => ({
  id: `${fault.id}-at-sign-up`,
  title: `${titleOf("refuse", fault.summary)}, in an account's first passkey`,
  requirement: fault.rule,
  group: "register",
  requires: ["new-accounts"],
  run(context) {
    if (!context.capabilities.addsPasskeyAfter) {
      throw new Skip("Every registration here is a sign-up, so other checks cover this");
    }
    return judgeFault(context, fault, true);
  },
}));

const USERNAMELESS_FAULTS = [
  "type/other-ceremony",
  "challenge/invented",
  "origin/other-site",
  "origin/other-port",
  "frame/other-top-origin",
  "rp-id/other-site",
  "user-presence/unset",
  "backup/state-without-eligibility",
  "counter/equal",
].map((id) => findFault(`login/${id}`)!);

/** The main faults again in a usernameless login, which often has a handler of its own. */
export const USERNAMELESS_CHECKS: Check[] = USERNAMELESS_FAULTS.map((fault) => ({
  id: `${fault.id}-usernameless`,
  group: "login",
  title: `${titleOf("refuse", fault.summary)}, in a usernameless login`,
  requirement: fault.rule,
  run(context) {
    if (context.target.traits.login === "usernameless") {
      throw new Skip("Every login here is usernameless, so other checks cover this");
    }
    return judgeFault(context, { ...fault, usernameless: true });
  },
}));
