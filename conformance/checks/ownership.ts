// Whose passkey may log in to which account.

import { toBase64url } from "../../authenticator/bytes.ts";
import { OWN_KEY } from "../../authenticator/faults/credential.ts";
import type { AssertionEdit } from "../../authenticator/response.ts";
import { type Attempt, isSomeoneElse, requireSuccess, sameName } from "../context/attempt.ts";
import {
  type CheckContext,
  unlessRefused,
  type UserWithPasskey,
} from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import type { Check } from "./check.ts";
import {
  optionsFor,
  requireDelete,
  requireMember,
  requireNamedLogin,
  requireNewAccounts,
} from "./preconditions.ts";
import { attemptCheck, judge } from "./trial.ts";

function withHandle(userHandle: string | undefined): AssertionEdit {
  return { draft: (draft) => draft.userHandle = userHandle };
}

// Answers a login for `victim` with the intruder's own, valid passkey.
async function intrude(
  context: CheckContext,
  victim: User,
  intruder: UserWithPasskey,
  handle: string | undefined,
): Promise<Attempt> {
  const pending = await unlessRefused(context.start("login", victim));
  if (!pending) throw new Skip("The server gives no login options for such an account");
  const attempt = await context.finish(
    pending,
    context.get(pending.options, intruder.passkey, withHandle(handle)),
  );
  const asOwner = attempt.identity !== undefined &&
    sameName(attempt.identity, intruder.user.account.name);
  if (attempt.succeeded && asOwner && !pending.options.allowCredentials?.length) {
    throw new Skip(
      "With no allowCredentials the server ignores the name, and signs in the passkey's owner",
    );
  }
  return attempt;
}

// Signing in the passkey's owner breaks the allow list, but takes nobody's account.
function intruding(
  id: string,
  sent: string,
  attempt: (context: CheckContext) => Promise<Attempt>,
): Check {
  const check = attemptCheck(id, "credential", sent, attempt);
  return {
    ...check,
    async run(context) {
      let last!: Attempt;
      const finding = await judge(context, {
        sent,
        expect: "refuse",
        attempt: async () => last = await attempt(context),
      });
      if (finding.met || finding.requirement || last.identity === undefined) return finding;
      if (!isSomeoneElse(last, last.user)) {
        return { ...finding, detail: `${finding.detail}, and signed in to this account` };
      }
      return {
        ...finding,
        requirement: "allow-list",
        detail: `${finding.detail}, and signed in that passkey's owner`,
      };
    },
  };
}

function intrusion(
  name: string,
  handle: string,
  pick: (victim: UserWithPasskey, intruder: UserWithPasskey) => string | undefined,
): Check {
  return intruding(
    `login/credential/${name}`,
    `another user's passkey, with ${handle}`,
    async (context) => {
      requireNamedLogin(context);
      const [victim, intruder] = [await context.userWithPasskey(), await context.userWithPasskey()];
      return intrude(context, victim.user, intruder, pick(victim, intruder));
    },
  );
}

function othersHandle(name: string, usernameless: boolean): Check {
  const sent = `another user's handle${usernameless ? ", in a usernameless login" : ""}`;
  return attemptCheck(`login/user-handle/${name}`, "user-handle", sent, async (context) => {
    optionsFor(context, "login", usernameless);
    requireMember(context, "login", "response.userHandle");
    const [own, other] = [await context.userWithPasskey(), await context.userWithPasskey()];
    if (own.passkey.userHandle === other.passkey.userHandle) {
      throw new Skip("Accounts share one user handle");
    }
    return context.login(own, { usernameless }, withHandle(other.passkey.userHandle));
  });
}

// Two passkeys of one account, of which the second is then deleted.
async function deletable(context: CheckContext): Promise<UserWithPasskey> {
  requireDelete(context);
  const { user } = await context.userWithRoom();
  const kept = user.ordinaryPasskey;
  const doomed = await context.addPasskey(user);
  user.ordinaryPasskey = kept;
  // A server may cache a passkey once it has been used.
  requireSuccess(await context.login(doomed));
  return doomed;
}

function deleted(name: string, sent: string, usernameless: boolean): Check {
  return attemptCheck(`login/credential/${name}`, "credential", sent, async (context) => {
    if (usernameless) optionsFor(context, "login", true);
    const doomed = await deletable(context);
    await context.deletePasskey(doomed);
    return context.login(doomed, { usernameless });
  });
}

/** Checks that a login takes only the account's own, current passkeys. */
export const OWNERSHIP_CHECKS: Check[] = [
  intrusion("other-user", "that user's handle", (_, intruder) => intruder.passkey.userHandle),
  intrusion(
    "other-user-right-handle",
    "this account's handle",
    (victim) => victim.passkey.userHandle,
  ),
  intrusion("other-user-no-handle", "no user handle", () => undefined),
  intruding(
    "login/credential/account-without-passkeys",
    "another user's passkey, for an account that has none",
    async (context) => {
      requireNamedLogin(context);
      requireNewAccounts(context);
      const intruder = await context.userWithPasskey();
      const { user: victim } = await context.startRegistration(context.newUser());
      return intrude(context, victim, intruder, intruder.passkey.userHandle);
    },
  ),
  attemptCheck(
    "login/credential/not-listed",
    "allow-list",
    "a passkey that was added after allowCredentials was issued",
    async (context) => {
      optionsFor(context, "login", false);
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
      const doomed = await deletable(context);
      const pending = await context.start("login", doomed.user);
      await context.deletePasskey(doomed);
      return context.finish(pending, context.get(pending.options, doomed.passkey));
    },
  ),
  attemptCheck(
    "login/credential/deleted-by-other-user",
    "legal-credential",
    "a passkey that another user has tried to delete",
    async (context) => {
      const [owner, other] = [await deletable(context), await context.userWithPasskey()];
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
        throw new Skip(
          "The profile has no usernameless login",
        );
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
        await context.userWithPasskey(OWN_KEY),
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
      const second = await context.addPasskey(first.user, OWN_KEY);
      return context.login(second, {}, { draft: (draft) => draft.key = first.passkey.key });
    },
  ),
  othersHandle("other-user", false),
  othersHandle("other-user-usernameless", true),
];
