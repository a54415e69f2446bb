// What a check needs of the target before it can mean anything.

import type { Lab } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { Ceremony, OptionsOf } from "../target/target.ts";

/**
 * Returns the options that the run has seen for this kind of ceremony. Skips the check if
 * `usernameless` asks for a login without (true) or with (false) an allow list, and there is none.
 */
export function optionsFor(
  lab: Lab,
  ceremony: Ceremony,
  usernameless?: boolean,
): OptionsOf[Ceremony] {
  const { creation, request } = lab.facts;
  if (ceremony === "register") return creation!;
  if (usernameless) {
    if (lab.facts.usernameless) return lab.facts.usernameless;
    throw new Skip("The target has no usernameless login that works");
  }
  if (usernameless === false && !request!.allowCredentials?.length) {
    throw new Skip("The login options have no allowCredentials");
  }
  return request!;
}

/** Skips the check unless this member of the credential reaches the server. */
export function requireMember(lab: Lab, ceremony: Ceremony, member: string): void {
  if (lab.target.carries(ceremony, member)) return;
  throw new Skip(`The profile's request does not carry ${member || "the credential as a whole"}`);
}

/** Skips the check unless a login can begin from an account's name. */
export function requireNamedLogin(lab: Lab): void {
  if (lab.target.traits.login === "usernameless" || lab.target.traits.accounts === "fixed") {
    throw new Skip("A login does not begin from a name here");
  }
}

/** Skips the check unless accounts are made on demand. */
export function requireNewAccounts(lab: Lab): void {
  if (lab.target.traits.accounts !== "created") throw new Skip("The profile cannot make accounts");
}

/** Skips the check unless the profile can ask who is signed in. */
export function requireWhoAmI(lab: Lab): void {
  if (!lab.facts.asks.whoAmI) throw new Skip("The profile has no whoAmI request");
}

/** Skips the check unless the profile can delete a passkey. */
export function requireDelete(lab: Lab): void {
  if (!lab.facts.asks.delete) throw new Skip("The profile has no deleteCredential request");
}
