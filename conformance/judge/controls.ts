// A control is an honest ceremony that is sent after a refusal. If it succeeds, the server refused
// because of the fault, and not because it refuses everything. Each function here returns if the
// control succeeds, and otherwise throws `Skip` or `Undecided`.

import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import { type Attempt, requireSuccess } from "../context/attempt.ts";
import type { AttemptSettings } from "../context/ceremonies.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import { confirmInIsolation } from "./retry.ts";

/** Shows that an ordinary ceremony of the same kind succeeds where `refused` did not. */
export async function ordinaryControl(context: CheckContext, refused: Attempt): Promise<void> {
  if (refused.ceremony === "register") return await registrationControl(context, refused);
  const owner = await ordinaryOwner(context, refused.user);
  requireControl(await context.login(owner, settingsLike(context, refused)));
}

/**
 * Registers the valid form of `refused`, which `needs` and `edits` describe. Skips the check if the
 * server refuses that form but takes an ordinary registration.
 */
export async function registrationControl(
  context: CheckContext,
  refused: Attempt,
  needs?: CredentialNeeds,
  ...edits: RegistrationEdit[]
): Promise<void> {
  const control = await context.registerAgain(refused, needs, ...edits);
  if (!control.succeeded && (needs || edits.length > 0)) {
    await registrationControl(context, control);
    throw new Skip("The server refuses the valid form too");
  }
  requireControl(control);
  // The server replied with success, so the control must also prove that its passkey logs in.
  if (refused.succeeded) requireControl(await context.login(control));
}

/**
 * Logs in honestly with this passkey and these edits, in the way of `refused` if there is one.
 * Skips the check if the server refuses that but takes an ordinary login.
 */
export async function loginControl(
  context: CheckContext,
  owner: UserWithPasskey,
  refused?: Attempt,
  ...edits: AssertionEdit[]
): Promise<void> {
  const control = await context.login(owner, refused && settingsLike(context, refused), ...edits);
  const ordinary = owner.passkey === owner.user.ordinaryPasskey && edits.length === 0;
  if (!control.succeeded && !ordinary) {
    await ordinaryControl(context, control);
    confirmInIsolation(context, control.exchanges);
    throw new Skip("The server refuses the valid form of this login too");
  }
  requireControl(control);
}

/**
 * The control after a sign of a cloned passkey, such as a counter that went back. A server may then
 * disable the passkey or its account, so if it no longer logs in, a new one with the same `needs`
 * must.
 */
export async function cloneSignalControl(
  context: CheckContext,
  refused: Attempt,
  needs?: CredentialNeeds,
): Promise<void> {
  if ((await context.tryLogin(refused))?.succeeded) return;
  context.forgetOrdinaryPasskey(refused.user);
  const owner = await context.addPasskey(newUserOr(context, refused.user), needs);
  await loginControl(context, owner, refused);
}

/** The control where the check may have damaged `user`: a new passkey registers and logs in. */
export async function newPasskeyControl(context: CheckContext, user: User): Promise<void> {
  requireSuccess(await context.login(await context.addPasskey(newUserOr(context, user))));
}

function requireControl(control: Attempt): void {
  requireSuccess(control, "Nothing was shown, as the control failed. An honest");
}

function settingsLike({ capabilities }: CheckContext, refused: Attempt): AttemptSettings {
  return {
    // A server on which no usernameless login works gets a named one as its control.
    usernameless: refused.usernameless && capabilities.usernamelessOptions !== undefined,
    // If only who-am-I showed the refusal, then who-am-I must also show that the control succeeds.
    skipWhoAmI: refused.outcome.kind !== "accepted",
  };
}

// Given accounts are few, so there `user` gets a new passkey and no other user is borrowed.
async function ordinaryOwner(context: CheckContext, user: User): Promise<UserWithPasskey> {
  if (user.ordinaryPasskey) return { user, passkey: user.ordinaryPasskey };
  return await (context.createsAccounts ? context.userWithPasskey() : context.addPasskey(user));
}

function newUserOr(context: CheckContext, user: User): User {
  return context.createsAccounts ? context.newUser() : user;
}
