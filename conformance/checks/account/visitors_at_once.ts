// Visitors at once must not disturb each other.

import { isSomeoneElse, type Sent } from "../../context/attempt.ts";
import type { CheckContext } from "../../context/check_context.ts";
import { logInWithEach } from "../../context/effects.ts";
import { Skip } from "../../context/undecided.ts";
import { worstOf } from "../../judge/cases.ts";
import type { Conclusion } from "../../judge/conclusion.ts";
import { judgeEffect } from "../../judge/judge.ts";
import type { Observed } from "../../judge/test_case.ts";
import { type Check, inGroup } from "../check.ts";
import { allSucceeding, succeeding } from "../observed.ts";
import { atOnce, finishRegistrations, inRounds } from "./at_once.ts";

// An honest ceremony that signs in another user has not had its effect.
function crossed(login: Sent, what: string): Observed {
  const seen = `Signed in ${login.identity} after ${what}`;
  return succeeding(login, { tookEffect: false, seen, ifViolated: { requirement: "identity" } });
}

function twoUsersLogIn(context: CheckContext): Promise<Conclusion> {
  const sent = `a ${context.flow.title} that was made at the same time as another user's`;
  const attempt = async (): Promise<Observed> => {
    const owners = [await context.userWithPasskey(), await context.userWithPasskey()];
    const begun = [
      await context.start("login", owners[0].user),
      await context.start("login", owners[1].user),
    ];
    const logins = await atOnce(
      begun.map((pending, i) =>
        context.finish(pending, context.get(pending.options, owners[i].passkey))
      ),
    );
    const wrong = logins.find((login) => login.succeeded && isSomeoneElse(login, login.user));
    return wrong
      ? crossed(wrong, sent)
      : allSucceeding(logins, { seen: "Each of two users is signed in" });
  };
  return judgeEffect(context, { sent, expect: "accept", attempt });
}

function twoUsersRegister(context: CheckContext, signUp: boolean): Promise<Conclusion> {
  const sent = "a registration that was made at the same time as another user's";
  const attempt = async (): Promise<Observed> => {
    const borrow = () => signUp ? context.newUser() : context.userToRegister();
    const users = [await borrow(), await borrow()];
    const begun = [
      await context.startRegistration(users[0]),
      await context.startRegistration(users[1]),
    ];
    const added = await finishRegistrations(context, begun);
    for (const owner of added.every(({ succeeded }) => succeeded) ? added : []) {
      owner.user.ordinaryPasskey ??= owner.passkey;
      const login = await logInWithEach(context, [owner]);
      if (isSomeoneElse(login, owner.user)) {
        return crossed(login, `a login with the passkey of ${sent}`);
      }
      const seen = `The passkey of ${sent} was accepted, and does not log in`;
      if (!login.succeeded) return succeeding(login, { seen });
    }
    return allSucceeding(added, { seen: "Each of two users has their own passkey" });
  };
  return judgeEffect(context, { sent, expect: "accept", attempt });
}

async function strangerBeginsLogin(context: CheckContext): Promise<Observed> {
  const { user, passkey } = await context.userWithPasskey();
  const pending = await context.start("login", user);
  if (pending.gaveSecret) throw new Skip("Only an account's owner can begin its login here");
  await context.start("login", user);
  const harmless = "Its user can try again, unless someone keeps doing that.";
  const login = await context.finish(pending, context.get(pending.options, passkey));
  return succeeding(login, { ifViolated: { harmless } });
}

const requirement = "concurrent-ceremonies";

/** Checks of different visitors' ceremonies at the same time. */
export const VISITORS_AT_ONCE_CHECKS: Check[] = inGroup("account", [
  {
    id: "account/at-once/logins",
    requirement,
    title: "Signs in each of two users who log in at once",
    ceremony: "login",
    requires: ["concurrency"],
    through: { gives: "session" },
    run: (context) => worstOf(context, requirement, inRounds(twoUsersLogIn)(context)),
  },
  {
    id: "account/at-once/registrations",
    requirement,
    title: "Gives each of two users who register at once their own passkey",
    requires: ["concurrency"],
    run: (context) =>
      worstOf(
        context,
        requirement,
        [context.createsAccounts, false].map((signUp) => () => twoUsersRegister(context, signUp)),
      ),
  },
  {
    id: "account/at-once/logins-for-one-name",
    requirement,
    title: "Accepts a login while another visitor begins one for its account",
    ceremony: "login",
    requires: ["concurrency", "named-login"],
    run: (context) =>
      judgeEffect(context, {
        sent: "a login for whose account another visitor began one in the meantime",
        expect: "accept",
        attempt: () => strangerBeginsLogin(context),
      }),
  },
]);
