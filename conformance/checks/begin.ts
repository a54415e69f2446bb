// Ceremonies that a check answers later, or more than once.

import type { AssertionEdit } from "../../authenticator/response.ts";
import type { PendingCeremony } from "../context/attempt.ts";
import type { DeviceResponse } from "../context/ceremonies.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import type { User } from "../context/users.ts";

/** Begins a ceremony. Returns it, with a function that makes a new response to it. */
export type Begin = (context: CheckContext) => Promise<[PendingCeremony, () => DeviceResponse]>;

/** Begins a registration. Each response to it has a new passkey. */
export async function beginRegistration(context: CheckContext, user: User): ReturnType<Begin> {
  const pending = await context.startRegistration(user);
  return [pending, () => context.create(pending.options)];
}

/** Begins a login, to be answered with this passkey. */
export async function beginLogin(
  context: CheckContext,
  { user, passkey }: UserWithPasskey,
): Promise<[PendingCeremony<"login">, (...edits: AssertionEdit[]) => DeviceResponse]> {
  const pending = await context.start("login", user);
  return [pending, (...edits) => context.get(pending.options, passkey, ...edits)];
}
