// What may outlast a sign-out, a deactivation or the deletion of an account.

import { orRefused, requireSuccess, type Sent, skipAfter } from "../../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import type { CheckSession } from "../../context/check_session.ts";
import { isListOf, listedTo, logInWithEach, readPasskey } from "../../context/effects.ts";
import { Untested } from "../../context/undecided.ts";
import type { Case } from "../../judge/cases.ts";
import { judgeEffect } from "../../judge/judge.ts";
import type { Observed } from "../../judge/test_case.ts";
import type { Ending } from "../../target/alteration.ts";
import { type Cases, casesCheck, type Check, type Declared, inGroup } from "../check.ts";
import { succeeding } from "../observed.ts";
import { requireAll } from "../preconditions.ts";
import { type AccountEnding, ENDED, endHonestly } from "./endings.ts";
import { registrationFlows } from "./enrolment.ts";
import { sendLogin, sendRegistration } from "./send.ts";
import { record } from "./stranger.ts";

const SUBJECTS = { signOut: "sign-out", deactivate: "deactivation", deleteAccount: "deletion" };
const AFTER: Record<Ending, string> = {
  signOut: "after its sign-out",
  deactivate: "after the account was deactivated",
  deleteAccount: "after the account was deleted",
};

// A login that is refused afterwards shows nothing if the account was locked already.
async function borrow(context: CheckContext, withRoom = false): Promise<UserWithPasskey> {
  const owner = await (withRoom ? context.userWithRoom() : context.userWithPasskey());
  requireSuccess(await context.login(owner));
  return owner;
}

function loginCase(context: CheckContext, ending: AccountEnding, isBegun: boolean): Case {
  const sent = `a ${context.flow.title} that is ${isBegun ? "finished" : "made"} ${AFTER[ending]}`;
  const attempt = async (): Promise<Observed> => {
    const owner = await borrow(context);
    const own = await context.signedInSession(owner);
    const session = context.open(owner.user.account).alter({ expectsLockOut: true });
    const begun = isBegun && await context.start("login", owner.user, { session });
    const ended = await endHonestly(own, ending);
    const login = await orRefused(
      begun
        ? context.finish(begun, context.get(begun.options, owner.passkey))
        : context.login(owner, { session }),
    );
    // Other routes may take the new session, even if who-am-I looks at the account's state.
    const isAccepted = login.outcome.kind === "accepted" && context.capabilities.replyTells.login;
    const isDoubtful = !login.succeeded && login.outcome.vague;
    return succeeding(login, {
      exchanges: [...login.exchanges, ...ended],
      tookEffect: login.succeeded || isAccepted,
      ifViolated: { harmless: isDoubtful ? "The session is turned away afterwards." : undefined },
    });
  };
  return () => judgeEffect(context, { sent, attempt });
}

/** Whose cookies finish a registration: those that the ending left, earlier ones, or another device's. */
const COOKIES = {
  "later": "in the same session",
  "earlier": "with the session's earlier cookies",
  "as-sign-up": "through the route of a sign-up",
  "other": "in another of its sessions",
  "next-user": "once another user has logged in in that browser",
};
type Cookies = keyof typeof COOKIES;

function registrationCase(context: CheckContext, ending: Ending, cookies: Cookies): Case {
  let owner: UserWithPasskey;
  const attempt = (isBegun: boolean) => async (): Promise<Observed> => {
    owner = await borrow(context, true);
    const own = await context.signedInSession(owner);
    const begun = cookies === "other" ? await context.signedInSession(owner) : own;
    const started = isBegun ? await begun.start("register") : undefined;
    const session = cookies === "earlier" ? begun.fork() : begun;
    const ended = await endHonestly(own, ending);
    const hasNextUser = isBegun && cookies === "next-user";
    if (hasNextUser) {
      const next = await context.userWithPasskey();
      await sendLogin(context, session.alter({ account: next.user.account }), next.passkey);
    }
    const finishFlow = isBegun && cookies === "as-sign-up"
      ? registrationFlows(context)[0].name
      : undefined;
    session.alter({ asIs: true, account: undefined, finishFlow, expectsLockOut: true });
    const sent = await sendRegistration(context, session, started?.options);
    const tookEffect = await isStored(context, owner, sent, ending, hasNextUser);
    return succeeding(sent, { exchanges: [...sent.exchanges, ...ended], tookEffect });
  };
  const sent = `a registration that is finished ${AFTER[ending]}, ${COOKIES[cookies]}`;
  const whyHarmless = async () => {
    if (ending === "signOut") {
      // The twin: the same cookies, and a registration that begins after the sign-out.
      const twin = await judgeEffect(context, { sent, attempt: attempt(false) });
      return twin.met || twin.requirement
        ? undefined
        : "The server also accepts a registration that begins after the sign-out: the session or its token is still good.";
    }
    const isSignUp = ending === "deleteAccount" && !context.can("signUp") &&
      registrationFlows(context).length === 1 && !(await logInWithEach(context, [owner])).succeeded;
    return isSignUp ? "That is a sign-up under a name that is free." : undefined;
  };
  return () =>
    judgeEffect(context, {
      sent,
      attempt: attempt(true),
      refine: async (violation) => ({ ...violation, harmless: await whyHarmless() }),
    });
}

async function isStored(
  context: CheckContext,
  { user }: UserWithPasskey,
  { outcome, passkey }: Sent<"register">,
  ending: Ending,
  mayBeAnothers: boolean,
): Promise<boolean> {
  if (!passkey) return false;
  // No passkey of a closed account should log in, so there a clear reply is all that can show it.
  const isClear = outcome.kind === "accepted" && !outcome.vague &&
    context.capabilities.replyTells.register;
  if (ending !== "signOut" && isClear) return true;
  const search = { isUnlikely: ending === "signOut", mayBeLocked: true };
  const { listed, login, works } = await readPasskey(context, { user, passkey }, search);
  // Where nothing names the account, the passkey may be the next user's.
  return ending === "signOut" && listed ||
    works && (login?.identity !== undefined || !mayBeAnothers);
}

function cookiesFor(context: CheckContext, ending: Ending): Cookies[] {
  const cookies: Cookies[] = ending === "signOut"
    ? ["later", "earlier", "next-user"]
    : ["earlier", "other"];
  // Under the name of a deleted account, that route rightly takes a sign-up.
  const hasOtherRoute = ending !== "deleteAccount" && registrationFlows(context).length > 1;
  return hasOtherRoute ? [...cookies, "as-sign-up"] : cookies;
}

async function sessionAfter(context: CheckContext, ending: Ending): Promise<Observed> {
  if (!context.can("listCredentials")) requireAll(context, "working-who-am-i");
  const owner = await borrow(context);
  const own = await context.signedInSession(owner);
  const session = ending === "signOut" ? own.fork() : await context.signedInSession(owner);
  const isLetIn = async (session: CheckSession) =>
    (await context.whoIsSignedIn(session, true))?.signedIn ??
      isListOf(await listedTo(context, session), owner);
  const { whoAmIProblem } = context.capabilities;
  const visitor = context.open(owner.user.account).alter({ asIs: true });
  session.alter({ asIs: true, expectsLockOut: true });
  if (!await isLetIn(session) || whoAmIProblem && await isLetIn(visitor)) {
    throw whoAmIProblem ??
      new Untested("The profile's whoAmI does not know this session", { field: "whoAmI" });
  }
  const ended = await endHonestly(own, ending);
  const exchanges = record(session);
  const tookEffect = await isLetIn(session);
  const which = ending === "signOut" ? "A copy of a session" : "Another session of the account";
  const seen = `${which} is ${tookEffect ? "still signed in" : "turned away"} ${AFTER[ending]}`;
  return { outcome: { kind: "accepted" }, exchanges: [...exchanges, ...ended], tookEffect, seen };
}

async function nameTakenAgain(context: CheckContext): Promise<Observed> {
  const former = await borrow(context);
  await endHonestly(await context.signedInSession(former), "deleteAccount");
  const user = context.userNamedLike(former.user);
  const owner = await orRefused(context.retryTransientError(() => context.register(user)));
  if (!owner.succeeded || !("passkey" in owner)) {
    const what = "The server gives a deleted account's name to nobody else";
    throw skipAfter(owner, what, "No new account can inherit its passkeys");
  }
  requireSuccess(await context.login(owner));
  const first = await logInWithEach(context, [{ user, passkey: former.passkey }]);
  const passkey = { ...former.passkey, userHandle: owner.passkey.userHandle };
  return succeeding(first.succeeded ? first : await logInWithEach(context, [{ user, passkey }]));
}

// Only a first factor is worth anything to the next user: any other login needs just the passkey.
async function secondFactorAfterSignOut(context: CheckContext): Promise<Observed> {
  const { user, passkey } = await borrow(context);
  const session = context.open(user.account).alter({ asIs: true });
  const pending = await context.start("login", user, { session });
  const ended = await endHonestly(session, "signOut");
  const login = await context.finish(pending, context.get(pending.options, passkey));
  return succeeding(login, {
    exchanges: [...login.exchanges, ...ended],
    ifViolated: { harmless: "It still takes the account's passkey." },
  });
}

function endingCheck(
  ending: Ending,
  name: string,
  check: Omit<Declared, "id" | "run" | "requires"> & Cases,
): Declared {
  // A given account is never closed.
  const closes = ending === "signOut" ? [] : ["new-accounts" as const];
  const id = `account/${SUBJECTS[ending]}/${name}`;
  return casesCheck({ ...check, id, requires: ["altered-sessions", ending, ...closes] });
}

function oneCase(
  sent: string,
  attempt: (context: CheckContext) => Promise<Observed>,
): Cases["cases"] {
  return (context) => [() => judgeEffect(context, { sent, attempt: () => attempt(context) })];
}

function loginChecks(ending: AccountEnding): Declared[] {
  return [false, true].map((isBegun) =>
    endingCheck(ending, isBegun ? "begun-login" : "login", {
      requirement: "ended-account",
      title: `Refuses a login ${
        isBegun ? "that was begun before its account was" : "to an account that is"
      } ${ENDED[ending]}`,
      through: { gives: "session" },
      cases: (context) => [loginCase(context, ending, isBegun)],
    })
  );
}

/** Checks of what a sign-out, a deactivation and a deletion put an end to. */
export const LIFECYCLE_CHECKS: Check[] = inGroup("account", [
  ...(["signOut", "deactivate", "deleteAccount"] as const).flatMap((ending) => [
    ...ending === "signOut" ? [] : loginChecks(ending),
    endingCheck(ending, "begun-registration", {
      requirement: "ended-ceremony",
      title: `Refuses a registration that is finished ${AFTER[ending]}`,
      cases: (context) =>
        cookiesFor(context, ending).map((one) => registrationCase(context, ending, one)),
    }),
    endingCheck(ending, "session", {
      requirement: "ended-session",
      title: `Turns a session away ${AFTER[ending]}`,
      cases: oneCase(
        `a session's cookies, ${AFTER[ending]}`,
        (context) => sessionAfter(context, ending),
      ),
    }),
  ]),
  endingCheck("signOut", "begun-login", {
    requirement: "ended-ceremony",
    title: "Refuses a second factor that is sent after its session's sign-out",
    through: { needs: "first-factor" },
    cases: oneCase(
      "a second factor that is sent after its session's sign-out",
      secondFactorAfterSignOut,
    ),
  }),
  endingCheck("deleteAccount", "login-after-name-is-reused", {
    requirement: "credential",
    title: "Keeps a deleted account's passkeys out of a new account of the same name",
    cases: oneCase(
      "a deleted account's passkey, in a new account of the same name",
      nameTakenAgain,
    ),
  }),
]);
