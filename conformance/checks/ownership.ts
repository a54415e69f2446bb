// Whose passkey may log in to which account.

import { UNSHARED_KEY } from "../../authenticator/faults/credential.ts";
import type { AssertionEdit } from "../../authenticator/response.ts";
import {
  type Attempt,
  definedExchanges,
  isSomeoneElse,
  requireSuccess,
  skipAfter,
} from "../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { listedTo } from "../context/effects.ts";
import { idOf } from "../context/responses.ts";
import { orRefusal, Skip, Undecided, Untested } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import { identified } from "../context/who_am_i.ts";
import type { Conclusion } from "../judge/conclusion.ts";
import { gradeByWhoSignedIn } from "../judge/consequence.ts";
import { loginControl, ordinaryControl } from "../judge/controls.ts";
import { judgeTestCase } from "../judge/judge.ts";
import { StepError } from "../target/target.ts";
import { attemptCheck, titleOf } from "./attempt_check.ts";
import { type Check, type Declared, inGroup } from "./check.ts";
import {
  requireAll,
  requireAllowList,
  requireMemberIsSent,
  requireUsernamelessLogin,
} from "./preconditions.ts";
import { twinCheck } from "./twin_check.ts";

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
  const passkey = victim.ordinaryPasskey;
  const starting = context.start("login", victim);
  const pending = await (passkey ? starting : orRefusal(starting));
  if (pending instanceof StepError) {
    throw skipAfter(
      pending,
      "The server gives such an account no login options",
      "Nobody can try this on it",
    );
  }
  if (!passkey && (await context.whoIsSignedIn(pending.session))?.signedIn) {
    throw new Skip("The steps before the passkey sign in to an account that has none");
  }
  const attempt = await identified(
    context,
    await context.finish(
      pending,
      context.get(pending.options, attacker.passkey, withHandle(handle)),
    ),
    passkey ? [attacker, { user: victim, passkey }] : [attacker],
  );
  if (!attempt.succeeded || pending.options.allowCredentials?.length) return attempt;
  // With no allow list, any passkey may answer, and all that matters is who is signed in.
  if (attempt.identity === undefined) {
    throw new Untested(
      "With no allowCredentials the server took another user's passkey, and may rightly have signed in its owner",
      {
        change: 'A whoAmI request with an "identity" in the profile would decide this',
        field: "whoAmI",
        exchanges: attempt.exchanges,
      },
    );
  }
  if (!isSomeoneElse(attempt, victim)) return attempt;
  throw new Skip(
    "With no allowCredentials the server ignores the name, and signs in the passkey's owner",
  );
}

// Either account could have been locked, so both must log in.
async function bothLogIn(context: CheckContext, refused: Attempt, attacker: UserWithPasskey) {
  if (refused.user.ordinaryPasskey) await ordinaryControl(context, refused);
  await loginControl(context, attacker, refused);
}

// Signing in the passkey's owner ignores the allow list, but takes over nobody's account.
function refineBySignedInUser(violation: Conclusion, attempt: Attempt): Conclusion {
  const { detail } = violation;
  if (attempt.identity === undefined) {
    const advice = 'A whoAmI request with an "identity" would show whose account it signed in to';
    return {
      ...violation,
      detail: `${detail}, though allowCredentials does not list it. ${advice}`,
    };
  }
  if (!isSomeoneElse(attempt, attempt.user)) {
    return { ...violation, detail: `${detail}, and signed in to this account` };
  }
  return {
    ...violation,
    requirement: "allow-list",
    detail: `${detail}, and signed in that passkey's owner`,
  };
}

/** Declares a check in which an attacker answers a login for the account that `victimOf` gives. */
function victimCheck(
  name: string,
  sent: string,
  victimOf: (context: CheckContext) => Promise<User>,
  handleOf: (victim: User, attacker: UserWithPasskey) => string | undefined,
): Declared {
  return {
    id: `login/credential/${name}`,
    requirement: "credential",
    title: titleOf("refuse", sent),
    requires: ["named-login"],
    run(context) {
      let attacker: UserWithPasskey;
      return judgeTestCase(context, {
        sent,
        expect: "refuse",
        async attempt() {
          attacker = await context.userWithPasskey();
          const victim = await victimOf(context);
          return logInAsVictim(context, victim, attacker, handleOf(victim, attacker));
        },
        control: (refused) => bothLogIn(context, refused, attacker),
        refine: refineBySignedInUser,
      });
    },
  };
}

function otherUsersPasskey(
  name: string,
  handle: string,
  handleOf: (victim: User, attacker: UserWithPasskey) => string | undefined,
): Declared {
  const victimOf = async (context: CheckContext) => (await context.userWithPasskey()).user;
  return victimCheck(name, `another user's passkey, with ${handle}`, victimOf, handleOf);
}

function otherUsersHandle(name: string, usernameless: boolean): Declared {
  const sent = `another user's handle${usernameless ? ", in a usernameless login" : ""}`;
  return attemptCheck(`login/user-handle/${name}`, "user-handle", sent, async (context) => {
    if (usernameless) requireUsernamelessLogin(context);
    else requireAllowList(context);
    requireMemberIsSent(context, "login", "response.userHandle");
    const [own, other] = [await context.userWithPasskey(), await context.userWithPasskey()];
    if (own.passkey.userHandle === other.passkey.userHandle) {
      throw new Skip("Accounts share one user handle");
    }
    const login = await context.login(own, { usernameless }, withHandle(other.passkey.userHandle));
    return identified(context, login, [own, other]);
  }, { refine: gradeByWhoSignedIn });
}

/** Adds a second passkey to an account, so that the first still logs in once this one is deleted. */
export async function passkeyToDelete(context: CheckContext): Promise<UserWithPasskey> {
  requireAll(context, "single-deletion");
  const { user } = await context.userWithRoom();
  const kept = user.ordinaryPasskey;
  const toDelete = await context.addPasskey(user);
  user.ordinaryPasskey = kept;
  // A server may cache a passkey once it has been used.
  requireSuccess(await context.login(toDelete));
  return toDelete;
}

function deleted(name: string, sent: string, usernameless: boolean): Declared {
  return attemptCheck(`login/credential/${name}`, "credential", sent, async (context) => {
    if (usernameless) requireUsernamelessLogin(context);
    const toDelete = await passkeyToDelete(context);
    await context.deleteForCertain(toDelete);
    return context.login(toDelete, { usernameless });
  });
}

/** Checks that a login takes only the account's own, current passkeys. */
export const OWNERSHIP_CHECKS: Check[] = inGroup("login", [
  otherUsersPasskey(
    "other-user",
    "that user's handle",
    (_, attacker) => attacker.passkey.userHandle,
  ),
  otherUsersPasskey(
    "other-user-right-handle",
    "this account's handle",
    (victim) => victim.ordinaryPasskey?.userHandle,
  ),
  otherUsersPasskey("other-user-no-handle", "no user handle", () => undefined),
  victimCheck(
    "account-without-passkeys",
    "another user's passkey, for an account that has none",
    async (context) => {
      requireAll(context, "new-accounts");
      return (await context.startRegistration(context.newUser())).user;
    },
    (_, attacker) => attacker.passkey.userHandle,
  ),
  twinCheck(
    "login/credential/not-listed",
    "allow-list",
    "a passkey that was added after allowCredentials was issued",
    [async (context, faulty) => {
      requireAllowList(context);
      const listed = await context.userWithRoom();
      const pending = await context.start("login", listed.user);
      const added = await context.addPasskey(listed.user);
      return context.finish(
        pending,
        context.get(pending.options, (faulty ? added : listed).passkey),
      );
    }],
  ),
  deleted("deleted", "a passkey that was deleted", false),
  deleted("deleted-usernameless", "a passkey that was deleted, in a usernameless login", true),
  twinCheck(
    "login/credential/deleted-meanwhile",
    "credential",
    "a passkey that was deleted after the options were issued",
    [async (context, faulty) => {
      const toDelete = await passkeyToDelete(context);
      const pending = await context.start("login", toDelete.user);
      await context.deleteForCertain(toDelete);
      const passkey = faulty ? toDelete.passkey : toDelete.user.ordinaryPasskey!;
      return context.finish(pending, context.get(pending.options, passkey));
    }],
  ),
  attemptCheck(
    "login/credential/deleted-by-other-user",
    "credential-deletion",
    "a passkey that another user has tried to delete",
    async (context) => {
      const [owner, other] = [await passkeyToDelete(context), await context.userWithPasskey()];
      // Only the owner's list has the server's own key for the passkey.
      await listedTo(context, await context.managementSession(owner.user));
      const outcome = await (await context.managementSession(other.user)).deleteCredential(
        idOf(owner.passkey),
      );
      if (outcome.kind === "broken" || outcome.kind === "throttled") {
        throw new Undecided(outcome.reason!, definedExchanges(outcome.exchange));
      }
      const login = await context.login(owner);
      // The control: the same request deletes the passkey when its owner sends it.
      if (login.succeeded) await context.deleteForCertain(owner);
      return login;
    },
  ),
  attemptCheck(
    "login/credential/usernameless",
    "legal-credential",
    "an honest usernameless login",
    async (context) => {
      if (context.target.traits.login === "named") {
        throw context.capabilities.noUsernamelessLogin;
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
]);
