// Whose passkey may log in to which account.

import { toBase64url } from "../../authenticator/bytes.ts";
import { UNSHARED_KEY } from "../../authenticator/faults/credential.ts";
import type { AssertionEdit } from "../../authenticator/response.ts";
import { type Attempt, isSomeoneElse, requireSuccess, sameName } from "../context/attempt.ts";
import {
  type CheckContext,
  unlessRefused,
  type UserWithPasskey,
} from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import type { Conclusion } from "../judge/conclusion.ts";
import { attemptCheck } from "./attempt_check.ts";
import type { Check } from "./check.ts";
import {
  requireAllowList,
  requireDelete,
  requireMemberIsSent,
  requireNamedLogin,
  requireNewAccounts,
  requireUsernamelessLogin,
} from "./preconditions.ts";

function withHandle(userHandle: string | undefined): AssertionEdit {
  return { draft: (draft) => draft.userHandle = userHandle };
}

// Answers a login for `victim` with the attacker's own, valid passkey.
async function logInAsVictim(
  context: CheckContext,
  victim: User,
  attacker: UserWithPasskey,
  handle: string | undefined,
): Promise<Attempt> {
  const pending = await unlessRefused(context.start("login", victim));
  if (!pending) throw new Skip("The server gives no login options for such an account");
  const attempt = await context.finish(
    pending,
    context.get(pending.options, attacker.passkey, withHandle(handle)),
  );
  const asOwner = attempt.identity !== undefined &&
    sameName(attempt.identity, attacker.user.account.name);
  if (attempt.succeeded && asOwner && !pending.options.allowCredentials?.length) {
    throw new Skip(
      "With no allowCredentials the server ignores the name, and signs in the passkey's owner",
    );
  }
  return attempt;
}

// Signing in the passkey's owner ignores the allow list, but takes over nobody's account.
function refineBySignedInUser(violation: Conclusion, attempt: Attempt): Conclusion {
  const { detail } = violation;
  if (attempt.identity === undefined) return violation;
  if (!isSomeoneElse(attempt, attempt.user)) {
    return { ...violation, detail: `${detail}, and signed in to this account` };
  }
  return {
    ...violation,
    requirement: "allow-list",
    detail: `${detail}, and signed in that passkey's owner`,
  };
}

function otherUsersPasskey(
  name: string,
  handle: string,
  pick: (victim: UserWithPasskey, attacker: UserWithPasskey) => string | undefined,
): Check {
  return attemptCheck(
    `login/credential/${name}`,
    "credential",
    `another user's passkey, with ${handle}`,
    async (context) => {
      requireNamedLogin(context);
      const [victim, attacker] = [await context.userWithPasskey(), await context.userWithPasskey()];
      return logInAsVictim(context, victim.user, attacker, pick(victim, attacker));
    },
    { refine: refineBySignedInUser },
  );
}

function otherUsersHandle(name: string, usernameless: boolean): Check {
  const sent = `another user's handle${usernameless ? ", in a usernameless login" : ""}`;
  return attemptCheck(`login/user-handle/${name}`, "user-handle", sent, async (context) => {
    if (usernameless) requireUsernamelessLogin(context);
    else requireAllowList(context);
    requireMemberIsSent(context, "login", "response.userHandle");
    const [own, other] = [await context.userWithPasskey(), await context.userWithPasskey()];
    if (own.passkey.userHandle === other.passkey.userHandle) {
      throw new Skip("Accounts share one user handle");
    }
    return context.login(own, { usernameless }, withHandle(other.passkey.userHandle));
  });
}

// Adds a second passkey to an account, so that the first still logs in once this one is deleted.
async function passkeyToDelete(context: CheckContext): Promise<UserWithPasskey> {
  requireDelete(context);
  const { user } = await context.userWithRoom();
  const kept = user.ordinaryPasskey;
  const toDelete = await context.addPasskey(user);
  user.ordinaryPasskey = kept;
  // A server may cache a passkey once it has been used.
  requireSuccess(await context.login(toDelete));
  return toDelete;
}

function deleted(name: string, sent: string, usernameless: boolean): Check {
  return attemptCheck(`login/credential/${name}`, "credential", sent, async (context) => {
    if (usernameless) requireUsernamelessLogin(context);
    const toDelete = await passkeyToDelete(context);
    await context.deletePasskey(toDelete);
    return context.login(toDelete, { usernameless });
  });
}

/** Checks that a login takes only the account's own, current passkeys. */
export const OWNERSHIP_CHECKS: Check[] = [
  otherUsersPasskey(
    "other-user",
    "that user's handle",
    (_, attacker) => attacker.passkey.userHandle,
  ),
  otherUsersPasskey(
    "other-user-right-handle",
    "this account's handle",
    (victim) => victim.passkey.userHandle,
  ),
  otherUsersPasskey("other-user-no-handle", "no user handle", () => undefined),
  attemptCheck(
    "login/credential/account-without-passkeys",
    "credential",
    "another user's passkey, for an account that has none",
    async (context) => {
      requireNamedLogin(context);
      requireNewAccounts(context);
      const attacker = await context.userWithPasskey();
      const { user: victim } = await context.startRegistration(context.newUser());
      return logInAsVictim(context, victim, attacker, attacker.passkey.userHandle);
    },
    { refine: refineBySignedInUser },
  ),
  attemptCheck(
    "login/credential/not-listed",
    "allow-list",
    "a passkey that was added after allowCredentials was issued",
    async (context) => {
      requireAllowList(context);
      const { user } = await context.userWithRoom();
      const pending = await context.start("login", user);
      return context.finish(
        pending,
        context.get(pending.options, (await context.addPasskey(user)).passkey),
      );
    },
  ),
  deleted("deleted", "a passkey that was deleted", false),
  deleted("deleted-usernameless", "a passkey that was deleted, in a usernameless login", true),
  attemptCheck(
    "login/credential/deleted-meanwhile",
    "credential",
    "a passkey that was deleted after the options were issued",
    async (context) => {
      const toDelete = await passkeyToDelete(context);
      const pending = await context.start("login", toDelete.user);
      await context.deletePasskey(toDelete);
      return context.finish(pending, context.get(pending.options, toDelete.passkey));
    },
  ),
  attemptCheck(
    "login/credential/deleted-by-other-user",
    "legal-credential",
    "a passkey that another user has tried to delete",
    async (context) => {
      const [owner, other] = [await passkeyToDelete(context), await context.userWithPasskey()];
      await (await context.managementSession(other.user)).deleteCredential!(
        toBase64url(owner.passkey.id),
      );
      return context.login(owner);
    },
  ),
  attemptCheck(
    "login/credential/usernameless",
    "legal-credential",
    "an honest usernameless login",
    async (context) => {
      if (context.target.traits.login === "named") {
        throw new Skip("The profile has no usernameless login");
      }
      return context.login(await context.userWithPasskey(), { usernameless: true });
    },
  ),
  attemptCheck(
    "login/signature/other-users-key",
    "signature",
    "this account's credential ID, signed by another user's registered key",
    async (context) => {
      const [own, other] = [
        await context.userWithPasskey(),
        await context.userWithPasskey(UNSHARED_KEY),
      ];
      return context.login(own, {}, { draft: (draft) => draft.key = other.passkey.key });
    },
  ),
  attemptCheck(
    "login/signature/sibling-key",
    "signature",
    "one passkey's ID, signed by the key of the account's other passkey",
    async (context) => {
      const first = await context.userWithRoom();
      const second = await context.addPasskey(first.user, UNSHARED_KEY);
      return context.login(second, {}, { draft: (draft) => draft.key = first.passkey.key });
    },
  ),
  otherUsersHandle("other-user", false),
  otherUsersHandle("other-user-usernameless", true),
];
