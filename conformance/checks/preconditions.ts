// What a check needs of the target before it can mean anything.

import type { CheckContext } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { Ceremony, OptionsOf } from "../target/target.ts";

/**
 * Returns the options that the run has seen for this kind of ceremony. Skips the check if
 * `usernameless` asks for a login without (true) or with (false) an allow list, and there is none.
 */
export function optionsFor(
  context: CheckContext,
  ceremony: Ceremony,
  usernameless?: boolean,
): OptionsOf[Ceremony] {
  const { creationOptions: creation, requestOptions: request } = context.capabilities;
  if (ceremony === "register") return creation!;
  if (usernameless) {
    if (context.capabilities.usernamelessOptions) return context.capabilities.usernamelessOptions;
    throw new Skip("The target has no usernameless login that works");
  }
  if (usernameless === false && !request!.allowCredentials?.length) {
    throw new Skip("The login options have no allowCredentials");
  }
  return request!;
}

/** Skips the check unless this member of the credential reaches the server. */
export function requireMember(context: CheckContext, ceremony: Ceremony, member: string): void {
  if (context.target.carries(ceremony, member)) return;
  throw new Skip(`The profile's request does not carry ${member || "the credential as a whole"}`);
}

/** Skips the check unless a login can begin from an account's name. */
export function requireNamedLogin(context: CheckContext): void {
  if (
    context.target.traits.login === "usernameless" || context.target.traits.accounts === "fixed"
  ) {
    throw new Skip("A login does not begin from a name here");
  }
}

/** Skips the check unless accounts are made on demand. */
export function requireNewAccounts(context: CheckContext): void {
  if (context.target.traits.accounts !== "created") {
    throw new Skip("The profile cannot make accounts");
  }
}

/** Skips the check unless the profile can ask who is signed in. */
export function requireWhoAmI(context: CheckContext): void {
  if (!context.capabilities.profileHas.whoAmI) throw new Skip("The profile has no whoAmI request");
}

/** Skips the check unless the profile can delete a passkey. */
export function requireDelete(context: CheckContext): void {
  if (!context.capabilities.profileHas.deleteCredential) {
    throw new Skip("The profile has no deleteCredential request");
  }
}
