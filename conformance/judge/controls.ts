// A control is an honest ceremony that is sent after a refusal. If it succeeds, the server refused
// because of the fault, and not because it refuses everything. Each function here returns if the
// control succeeds, and otherwise throws `Skip` or `Undecided`.

import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import { type Attempt, requireSuccess, skipAfter } from "../context/attempt.ts";
import type { AttemptSettings } from "../context/ceremonies.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { logInWithEach } from "../context/effects.ts";
import { Undecided, unlessLockedOut } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import { withRetries } from "../target/retries.ts";
import { confirmInIsolation } from "./retry.ts";

const ONCE_ACCEPTED = "The fault can be tested once it accepts that form";

/** Shows that an ordinary ceremony of the same kind succeeds where `refused` did not. */
export async function ordinaryControl(context: CheckContext, refused: Attempt): Promise<void> {
  if (refused.ceremony === "register") return await registrationControl(context, refused);
  const owner = await ordinaryOwner(context, refused.user);
  requireControl(await loginAfterRefusal(context, owner, refused));
}

/**
 * The control of a check whose set-up could itself make the server refuse, as by replacing the
 * challenge. `twin` runs the same set-up again, and answers without the fault. If the server
 * refuses that too, the check is skipped.
 */
export async function twinControl(
  context: CheckContext,
  refused: Attempt,
  twin: () => Promise<Attempt>,
): Promise<void> {
  // Only this shows that the attempt's own account was neither locked nor full.
  await ordinaryControl(context, refused);
  const control = await context.retryTransientError(async () => {
    await context.takeBackUsers();
    return twin();
  });
  if (control.succeeded) return;
  await ordinaryControl(context, control);
  throw skipAfter(
    control,
    "After this check's set-up the server refuses an honest response too",
    "Its answer to the faulty one therefore shows nothing, and only its code can tell",
  );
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
  const control = await registerAfterRefusal(context, refused, needs, edits);
  if (!control.succeeded && (needs || edits.length > 0)) {
    await registrationControl(context, control);
    throw skipAfter(control, "The server refuses the valid form too", ONCE_ACCEPTED);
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
  const control = refused
    ? await loginAfterRefusal(context, owner, refused, edits)
    : await context.login(owner, undefined, ...edits);
  const ordinary = owner.passkey === owner.user.ordinaryPasskey && edits.length === 0;
  if (!control.succeeded && !ordinary) {
    await ordinaryControl(context, control);
    confirmInIsolation(context, control.exchanges);
    throw skipAfter(control, "The server refuses the valid form of this login too", ONCE_ACCEPTED);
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
  if ((await unlessLockedOut(context.login(refused)))?.succeeded) return;
  if (context.createsAccounts && !context.isolated) {
    throw new Undecided("The account may have been locked before this check", refused.exchanges);
  }
  context.loan.spoil();
  refused.user.ordinaryPasskey = undefined;
  const owner = await context.addPasskey(newUserOr(context, refused.user), needs);
  await loginControl(context, owner, refused);
}

/** The control where the attempt may have damaged its accounts: other users register and log in. */
export async function honestControl(
  context: CheckContext,
  ceremonies = (): Promise<unknown> => context.requireHonestCeremonies(),
): Promise<void> {
  context.loan.spoil();
  await context.takeBackUsers();
  await ceremonies();
}

/**
 * The control of a refusal that a lock-out would also explain: the owners still log in. If one does
 * not, the check runs again with new accounts, which cannot have been locked before it.
 */
export async function notLockedControl(
  context: CheckContext,
  ...owners: UserWithPasskey[]
): Promise<void> {
  const doubtful = owners.filter(({ user }) => user.mayBeLocked);
  if (doubtful.length === 0) return;
  const login = await logInWithEach(context, doubtful);
  if (!login.succeeded) confirmInIsolation(context, login.exchanges);
}

/** The control where the check may have damaged `user`: a new passkey registers and logs in. */
export async function newPasskeyControl(context: CheckContext, user: User): Promise<void> {
  requireSuccess(await context.login(await context.addPasskey(newUserOr(context, user))));
}

function loginAfterRefusal(
  context: CheckContext,
  owner: UserWithPasskey,
  refused: Attempt,
  edits: AssertionEdit[] = [],
): Promise<Attempt> {
  const login = (as: UserWithPasskey) =>
    context.login(as, settingsLike(context, refused), ...edits);
  return inNewAccountIfLocked(
    context,
    () => login(owner),
    async () => login(await context.addPasskey(context.newUser(), owner.passkey.needs)),
  );
}

function registerAfterRefusal(
  context: CheckContext,
  refused: Attempt,
  needs: CredentialNeeds | undefined,
  edits: RegistrationEdit[],
): Promise<Attempt> {
  const same = () => context.registerAgain(refused, needs, ...edits);
  // After a refused sign-up, `registerAgain` moves to a new account by itself.
  if (refused.user.passkeys.length === 0) return same();
  return inNewAccountIfLocked(
    context,
    same,
    async () => context.register(await context.userToRegister(), needs, ...edits),
  );
}

// One refusal may lock an account. A new account is an equal control only in an isolated try, where
// the attempt's account was new too, and so cannot have been locked already.
async function inNewAccountIfLocked(
  context: CheckContext,
  inSameAccount: () => Promise<Attempt>,
  inNewAccount: () => Promise<Attempt>,
): Promise<Attempt> {
  if (!context.isolated || !context.createsAccounts) return await inSameAccount();
  const control = await withRetries(async (earlier) => {
    if (earlier.length > 0) context.loan.spoil();
    const result = await (earlier.length > 0 ? inNewAccount() : unlessLockedOut(inSameAccount()));
    return { result, doubt: !result?.succeeded && "account-used-up" };
  });
  return control!;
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
