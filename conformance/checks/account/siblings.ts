// What adding or deleting one passkey does to the others.

import { definedExchanges, orRefused, requireSuccess, skipAfter } from "../../context/attempt.ts";
import { repliesAlike } from "../../context/ceremonies.ts";
import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import { isListOf } from "../../context/effects.ts";
import { idOf } from "../../context/responses.ts";
import { orRefusal, unlessFailed, Untested } from "../../context/undecided.ts";
import type { User } from "../../context/users.ts";
import { AAGUIDS, withAaguid } from "../../context/variations.ts";
import { type Case, worstOf } from "../../judge/cases.ts";
import { judgeEffect } from "../../judge/judge.ts";
import type { Observed } from "../../judge/test_case.ts";
import { StepError } from "../../target/target.ts";
import { casesCheck, type Check, inGroup } from "../check.ts";
import { stillWorking, succeeding } from "../observed.ts";
import { requireAll } from "../preconditions.ts";
import { sendLogin } from "./send.ts";

async function requireUnlisted(context: CheckContext, owner: UserWithPasskey): Promise<void> {
  if (!isListOf(await unlessFailed(context.listedPasskeys(owner.user)), owner)) return;
  throw new Untested("The passkey is still listed after deleteCredential", {
    change: "Check that request in the profile",
  });
}

async function deleteOne(context: CheckContext): Promise<Observed> {
  const more = context.maxPasskeys > 2 ? 2 : 1;
  // In a new account every passkey is known, whichever the server deletes.
  const user = await userWithRoomFor(context, 1 + more);
  const first = await context.addPasskey(user);
  const added: UserWithPasskey[] = [];
  for (let i = 0; i < more; i++) added.push(await context.addPasskey(user));
  const [toDelete, ...later] = added;
  const others = context.target.traits.accountLimit > 1 ? [await context.userWithPasskey()] : [];
  const kept = [first, ...later, ...others];
  for (const owner of kept) requireSuccess(await context.login(owner));
  user.ordinaryPasskey = first.passkey;
  await context.deletePasskey(toDelete);
  const observed = await stillWorking(context, kept, {
    kept: "The other passkeys still log in",
    lost: (lost) =>
      `Once one passkey is deleted, ${
        lost.user === user ? "another of that account's" : "another account's"
      } does not log in`,
  });
  if (observed.tookEffect) await requireUnlisted(context, toDelete);
  return observed;
}

// An account with no passkeys has an empty allow list, which some servers take to allow any.
async function afterLastIsDeleted(context: CheckContext): Promise<Observed> {
  const owner = await context.addPasskey(context.newUser());
  requireSuccess(await context.login(owner));
  const management = await context.managementSession(owner.user);
  const deletion = await management.deleteCredential(idOf(owner.passkey));
  const exchanges = definedExchanges(deletion.exchange);
  if (deletion.kind === "refused") {
    const seen = "An account's last passkey cannot be deleted";
    return { outcome: deletion, exchanges, tookEffect: false, seen };
  }
  if (deletion.kind !== "accepted") {
    throw skipAfter(
      { outcome: deletion, exchanges },
      "The deletion got no usable reply",
      "Nothing shows whether the passkey is gone",
      Untested,
    );
  }
  await requireUnlisted(context, owner);
  const pending = await orRefused(context.start("login", owner.user));
  if ("outcome" in pending) return succeeding(pending);
  const { session, options, gaveSecret } = pending;
  // The password alone may rightly sign in to such an account, and then only the reply tells.
  const wasSignedIn = gaveSecret && (await context.whoIsSignedIn(session))?.signedIn;
  if (wasSignedIn && !context.capabilities.replyTells.login) throw repliesAlike("login");
  const login = await sendLogin(context, session, owner.passkey, options);
  const who = wasSignedIn ? undefined : await context.whoIsSignedIn(session);
  const tookEffect = who?.signedIn ?? login.succeeded;
  // A profile whose request deletes nothing would look the same.
  if (tookEffect) {
    await context.deleteForCertain(
      await context.addPasskey((await context.userWithRoomIfPossible()).user),
    );
  }
  const shown = [...login.exchanges, ...definedExchanges(who?.exchange), ...exchanges];
  return succeeding(login, { tookEffect, exchanges: shown });
}

// Two computers of one kind have one AAGUID, and browsers pass it on whatever the options ask for.
function sameModel(context: CheckContext, inOneAccount: boolean): Case {
  const sent = `a passkey with the AAGUID of another ${
    inOneAccount ? "in its account" : "account's"
  }`;
  const add = async (user: User) => {
    const edit = withAaguid(AAGUIDS["Windows Hello"]);
    const added = await orRefusal(
      context.retryTransientError(() => context.register(user, undefined, edit)),
    );
    if (!(added instanceof StepError)) return added;
    const advice = "It can be tested with room for two passkeys";
    throw skipAfter(added, "The server gives no more options", advice, Untested);
  };
  const attempt = async (): Promise<Observed> => {
    if (inOneAccount) requireAll(context, "second-passkey");
    const user = await (inOneAccount ? userWithRoomFor(context, 2) : context.userToRegister());
    const first = await add(user);
    // An earlier check may have sent this AAGUID.
    const second = first.succeeded
      ? await add(inOneAccount ? user : await context.userToRegister())
      : first;
    if (second.succeeded) {
      const lost = `After ${sent}, one of the two does not log in`;
      return stillWorking(context, [first, second], { kept: `Accepted ${sent}`, lost });
    }
    // The twin: another AAGUID.
    if (
      (await context.registerAgain(second, undefined, withAaguid())).succeeded && second !== first
    ) {
      return succeeding(second);
    }
    throw skipAfter(
      second,
      "The server refuses this AAGUID",
      "It can be tested once it takes any",
      Untested,
    );
  };
  return () => judgeEffect(context, { sent, expect: "accept", attempt });
}

async function userWithRoomFor(context: CheckContext, passkeys: number): Promise<User> {
  const user = context.newUser();
  await context.makeRoom(user, passkeys);
  return user;
}

/** Checks that an account's passkeys are independent of each other. */
export const SIBLING_CHECKS: Check[] = inGroup("account", [
  {
    id: "account/passkeys/delete-one",
    requirement: "deletion-scope",
    title: "Leaves the other passkeys alone when one is deleted",
    requires: ["deleteCredential", "second-passkey"],
    run: (context) =>
      judgeEffect(context, {
        sent: "a login with a passkey, after another was deleted",
        expect: "accept",
        attempt: () => deleteOne(context),
      }),
  },
  casesCheck({
    id: "account/passkeys/login-after-last-is-deleted",
    requirement: "credential",
    title: "Refuses an account's last passkey after its deletion",
    requires: ["single-deletion", "new-accounts"],
    through: { gives: "session" },
    cases: (context) => [() =>
      judgeEffect(context, {
        sent: `an account's last passkey, after its deletion, in a ${context.flow.title}`,
        attempt: () => afterLastIsDeleted(context),
      })],
  }),
  {
    id: "account/passkeys/same-aaguid",
    requirement: "honest-ceremony",
    title: "Accepts passkeys from two devices of one model",
    run: (context) =>
      worstOf(context, "honest-ceremony", [true, false].map((inOne) => sameModel(context, inOne))),
  },
]);
