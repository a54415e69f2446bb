// Requests at once must not get past a rule that holds one at a time, nor undo each other.

import { setTimeout as sleep } from "node:timers/promises";
import type { AssertionEdit } from "../../../authenticator/response.ts";
import {
  type Attempt,
  definedExchanges,
  type PendingCeremony,
  skipAfter,
} from "../../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import { isListOf, listedTo, logInWithEach, readPasskey } from "../../context/effects.ts";
import { idOf } from "../../context/responses.ts";
import {
  orRefusal,
  Skip,
  unlessLockedOut,
  unlessRefused,
  Untested,
} from "../../context/undecided.ts";
import type { User } from "../../context/users.ts";
import type { Conclusion } from "../../judge/conclusion.ts";
import { judgeEffect } from "../../judge/judge.ts";
import type { Observed } from "../../judge/test_case.ts";
import { StepError } from "../../target/target.ts";
import { casesCheck, type Check, inGroup } from "../check.ts";
import { allSucceeding, stillWorking } from "../observed.ts";
import { atOnce, finishRegistrations, inRounds } from "./at_once.ts";

/** The highest limit on an account's passkeys that is worth filling. */
const MAX_LIMIT = 20;

/** By how much a login is sent before a deletion, as a share of the time that its options took. */
const LEADS = [0, 0.5, -0.5];

async function addTwoAtOnce(
  context: CheckContext,
  owner: UserWithPasskey,
): Promise<Attempt<"register">[]> {
  const sessions = [await context.signedInSession(owner), await context.signedInSession(owner)];
  const begun: PendingCeremony<"register">[] = [];
  for (const session of sessions) {
    const pending = await orRefusal(context.start("register", owner.user, { session }));
    if (pending instanceof StepError) {
      const advice = "This can be tested where both do";
      throw skipAfter(pending, "One of an account's two sessions gets no options", advice);
    }
    begun.push(pending);
  }
  return await finishRegistrations(context, begun);
}

function twoPasskeysAtOnce(context: CheckContext): Promise<Conclusion> {
  const attempt = async () => {
    const owner = await context.userWithRoom(2);
    const added = (await addTwoAtOnce(context, owner)).filter(({ succeeded }) => succeeded);
    const observed = await stillWorking(context, [...added, owner], {
      kept: "Both passkeys that were added at once log in",
      lost: "Two passkeys were accepted at once in one account, and one does not log in",
    });
    if (added.length === 2 || !observed.tookEffect) return observed;
    throw new Skip("The server lets an account have one registration at a time");
  };
  return judgeEffect(context, {
    sent: "two passkeys at once for one account",
    expect: "accept",
    attempt,
  });
}

async function deletionDuringLogin(
  context: CheckContext,
  isOwnLogin: boolean,
  lead: number,
): Promise<Observed> {
  const kept = await context.userWithRoom();
  const toDelete = await context.addPasskey(kept.user);
  kept.user.ordinaryPasskey = kept.passkey;
  const session = await context.signedInSession(kept);
  await listedTo(context, session);
  session.alterIfPossible({ asIs: true });
  const began = performance.now();
  const pending = await context.start("login", kept.user);
  const leadMs = lead * (performance.now() - began);
  const after = (ms: number) => ms > 0 ? sleep(ms) : Promise.resolve();
  const response = context.get(pending.options, (isOwnLogin ? toDelete : kept).passkey);
  const [, outcome] = await atOnce([
    after(-leadMs).then(() => context.finish(pending, response, { replyOnly: true })).then((
      { outcome },
    ) => outcome),
    after(leadMs).then(() => session.deleteCredential(idOf(toDelete.passkey))),
  ]);
  const exchanges = definedExchanges(outcome.exchange);
  if (outcome.kind !== "accepted") {
    const advice = "This can be tested once it is";
    throw skipAfter({ outcome, exchanges }, "The deletion was not accepted", advice, Untested);
  }
  const { login, works } = await readPasskey(context, toDelete, {
    isUnlikely: true,
    mayBeLocked: true,
  });
  if (!works) {
    kept.user.passkeys = kept.user.passkeys.filter((passkey) => passkey !== toDelete.passkey);
    const seen = "A passkey that is deleted during a login stays deleted";
    return { outcome, exchanges, tookEffect: false, seen };
  }
  // The twin: the same deletion with no login beside it.
  await context.deletePasskey(toDelete);
  if ((await logInWithEach(context, [toDelete])).succeeded) {
    throw new Untested("A passkey still logs in after any deletion: see login/credential/deleted");
  }
  const seen = `A passkey that is deleted while ${
    isOwnLogin ? "it" : "another of its account"
  } logs in works again`;
  return { outcome, exchanges: [...exchanges, ...login?.exchanges ?? []], tookEffect: true, seen };
}

function oneNameAtOnce(context: CheckContext): Promise<Conclusion> {
  const signUpTwice = async (together: boolean) => {
    const first = context.newUser();
    const namesake = { account: { ...first.account }, passkeys: [] };
    const begun = [
      await context.startRegistration(first),
      await unlessRefused(context.start("register", namesake)),
    ]
      .filter((pending) => pending !== undefined);
    const added = together ? await finishRegistrations(context, begun) : [];
    for (const pending of together ? [] : begun) {
      added.push(...await finishRegistrations(context, [pending]));
    }
    const both = added.length === 2 && added.every(({ succeeded }) => succeeded);
    const seen = both
      ? "Two sign-ups under one name are both accepted when they come at once, and not in turn"
      : "At most one of two sign-ups gets a name";
    return { ...allSucceeding(added), tookEffect: both, seen };
  };
  return judgeEffect(context, {
    sent: "two sign-ups at once under one name",
    attempt: () => signUpTwice(true),
    async refine(violation) {
      if (!(await signUpTwice(false)).tookEffect) return violation;
      throw new Untested(
        "Two sign-ups get one name in turn too: see account/name/register-taken-meanwhile",
      );
    },
  });
}

// Returns how many passkeys the account took before it refused one.
async function fill(context: CheckContext, user: User, most: number): Promise<number> {
  while (user.passkeys.length < most) {
    const added = await unlessRefused(context.retryTransientError(() => context.register(user)));
    if (!added?.succeeded) break;
  }
  return user.passkeys.length;
}

async function limitAtOnce(context: CheckContext): Promise<Observed> {
  const declared = context.target.traits.passkeysPerAccount;
  const most = declared <= MAX_LIMIT ? declared : context.maxPasskeys;
  const limit = await fill(context, context.newUser(), most + 1);
  if (limit > most || limit < 2) {
    throw new Skip(`An account is not limited to ${most} passkeys or fewer`);
  }
  const user = context.newUser();
  await fill(context, user, limit - 1);
  const observed = allSucceeding(await addTwoAtOnce(context, { user, passkey: user.passkeys[0] }));
  const seen = observed.tookEffect
    ? `An account gets past its limit of ${limit} passkeys with two registrations at once`
    : `The limit of ${limit} passkeys holds`;
  return { ...observed, seen, ifViolated: { harmless: "Only its owner can do that." } };
}

async function lastTwoAtOnce(context: CheckContext): Promise<Observed> {
  const first = await context.addPasskey(context.newUser());
  const alone = await (await context.managementSession(first.user)).deleteCredential(
    idOf(first.passkey),
  );
  if (alone.kind !== "refused") throw new Skip("An account's last passkey may be deleted here");
  const owners = [first, await context.addPasskey(first.user)];
  const sessions = [await context.signedInSession(first), await context.signedInSession(first)];
  // A server may end an account's session when it has a newer one.
  if (!await listedTo(context, sessions[0]) && await listedTo(context, sessions[1])) {
    sessions[0] = sessions[1].fork();
  }
  const outcomes = await atOnce(
    sessions.map((session, i) =>
      session.alterIfPossible({ asIs: true }).deleteCredential(idOf(owners[i].passkey))
    ),
  );
  const exchanges = definedExchanges(...[...outcomes, alone].map(({ exchange }) => exchange));
  const refusal = outcomes.find(({ kind }) => kind !== "accepted");
  let keepsOne = false;
  for (const owner of owners) keepsOne ||= (await logInWithEach(context, [owner])).succeeded;
  if (keepsOne && !refusal) throw new Untested("A deleted passkey still logs in");
  // After a refusal, a lock-out could also be why neither logs in.
  const tookEffect = !keepsOne && !(refusal && await isListedAny(context, owners));
  const seen = tookEffect
    ? "An account's last two passkeys can be deleted at once, though its last one cannot be deleted alone"
    : "An account keeps its last passkey";
  return { outcome: refusal ?? outcomes[0], exchanges, tookEffect, seen };
}

async function isListedAny(context: CheckContext, owners: UserWithPasskey[]): Promise<boolean> {
  const ids = await unlessLockedOut(context.listedPasskeys(owners[0].user));
  return !ids || owners.some((owner) => isListOf(ids, owner));
}

async function oneCounterAtOnce(context: CheckContext): Promise<Observed> {
  const owner = await context.userWithPasskey({ signCount: 1 });
  const begun = [
    await context.start("login", owner.user),
    await context.start("login", owner.user),
  ];
  const counter: AssertionEdit = { draft: (draft) => draft.authenticatorData.signCount = 10 };
  const responses = begun.map(({ options }) => context.get(options, owner.passkey, counter));
  const observed = allSucceeding(
    await atOnce(begun.map((pending, i) => context.finish(pending, responses[i]))),
  );
  // The twin: the same counter once more, with no login beside it.
  if (
    observed.tookEffect && (await unlessLockedOut(context.login(owner, {}, counter)))?.succeeded
  ) {
    throw new Untested("The server takes a repeated counter in turn too");
  }
  const seen = observed.tookEffect
    ? "Two logins that overlap are both accepted with one counter, though a later one with it is refused"
    : "At most one of two logins with one counter is accepted";
  return { ...observed, seen, ifViolated: { harmless: "Each was signed by the passkey's key." } };
}

function refusing(sent: string, attempt: (context: CheckContext) => Promise<Observed>) {
  return (context: CheckContext) => judgeEffect(context, { sent, attempt: () => attempt(context) });
}

/** Checks of changes to one account, or one name, at the same time. */
export const RULES_AT_ONCE_CHECKS: Check[] = inGroup("account", [
  casesCheck({
    id: "account/at-once/two-passkeys",
    requirement: "concurrent-changes",
    title: "Keeps both passkeys that are added at once",
    requires: ["concurrency", "second-passkey"],
    cases: inRounds(twoPasskeysAtOnce),
  }),
  casesCheck({
    id: "account/at-once/deletion",
    requirement: "concurrent-changes",
    title: "Does not restore a deleted passkey by a login at the same moment",
    requires: ["concurrency", "single-deletion", "second-passkey"],
    cases: (context) =>
      [false, true].flatMap((isOwnLogin) =>
        LEADS.map((lead) => () =>
          judgeEffect(context, {
            sent: "a passkey that was deleted during a login",
            attempt: () => deletionDuringLogin(context, isOwnLogin, lead),
          })
        )
      ),
  }),
  casesCheck({
    id: "account/at-once/one-name",
    requirement: "open-enrolment",
    title: "Gives a name to one of two sign-ups at once",
    requires: ["concurrency", "new-accounts", "sign-up-by-passkey"],
    cases: inRounds(oneNameAtOnce),
  }),
  casesCheck({
    id: "account/at-once/limit",
    requirement: "concurrent-changes",
    title: "Keeps its limit on passkeys when two come at once",
    requires: ["concurrency", "new-accounts", "second-passkey"],
    cases: (
      context,
    ) => [() => refusing("two passkeys at once, with room for one", limitAtOnce)(context)],
  }),
  casesCheck({
    id: "account/at-once/last-passkey",
    requirement: "concurrent-changes",
    title: "Keeps an account's last passkey when two are deleted at once",
    requires: ["concurrency", "single-deletion", "new-accounts", "second-passkey"],
    cases: inRounds(
      refusing("the deletion of an account's last two passkeys at once", lastTwoAtOnce),
    ),
  }),
  casesCheck({
    id: "account/at-once/login-counter",
    requirement: "concurrent-changes",
    title: "Accepts one of two logins at once with one counter",
    requires: ["concurrency"],
    cases: inRounds(refusing("two logins at once with one counter", oneCounterAtOnce)),
  }),
]);
