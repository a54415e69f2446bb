// Whether a session that someone knew before a ceremony is signed in after it.

import {
  definedExchanges,
  orRefused,
  type PendingCeremony,
  requireSuccess,
  sameName,
  type Sent,
} from "../../context/attempt.ts";
import type { DeviceResponse } from "../../context/ceremonies.ts";
import type { CheckContext } from "../../context/check_context.ts";
import { Skip, Untested } from "../../context/undecided.ts";
import { worstOf } from "../../judge/cases.ts";
import type { Conclusion } from "../../judge/conclusion.ts";
import { judgeEffect } from "../../judge/judge.ts";
import type { Observed } from "../../judge/test_case.ts";
import type { Identity } from "../../target/target.ts";
import type { Check } from "../check.ts";

function judge(context: CheckContext, attempt: () => Promise<Observed>): Promise<Conclusion> {
  return judgeEffect(context, { sent: "the cookies from before the ceremony", attempt });
}

function lookingBack(ceremony: Sent, who: Identity | undefined, gain: string | false): Observed {
  return {
    outcome: { kind: "accepted" },
    exchanges: [...definedExchanges(who?.exchange), ...ceremony.exchanges],
    tookEffect: gain !== false,
    seen: gain || "The session from before the ceremony is not signed in after it",
    ifViolated: { accountWorks: true },
  };
}

async function finishAndLookBack(
  context: CheckContext,
  pending: PendingCeremony,
  response: DeviceResponse,
): Promise<Observed> {
  const earlier = pending.session.fork();
  if ((await context.whoIsSignedIn(earlier, true))?.signedIn) {
    throw new Untested("The profile's whoAmI lets a visitor in before the passkey is sent");
  }
  const ceremony = requireSuccess(await context.finish(pending, response));
  const who = await context.whoIsSignedIn(earlier, true);
  if (!who?.signedIn && !(await context.whoIsSignedIn(ceremony.session, true))?.signedIn) {
    throw new Untested("The ceremony signs nobody in here");
  }
  const gain = "The session from before the ceremony is signed in after it";
  return lookingBack(ceremony, who, who?.signedIn === true && gain);
}

async function inOwnSession(context: CheckContext): Promise<Observed> {
  const { user, passkey } = await context.userWithPasskey();
  const pending = await context.start("login", user);
  return await finishAndLookBack(context, pending, context.get(pending.options, passkey));
}

// An attacker who can plant a cookie can plant that of a session of their own.
async function inAnothersSession(context: CheckContext): Promise<Observed> {
  if (!context.capabilities.namesAccount.whoAmI) {
    throw new Skip("Who-am-I does not say whether a session passes from one account to another");
  }
  const [own, victim] = [await context.userWithPasskey(), await context.userWithPasskey()];
  const { session } = requireSuccess(await context.login(own));
  const earlier = session.fork();
  session.alter({ account: victim.user.account });
  const login = await orRefused(context.login(victim, { session }));
  const who = await context.whoIsSignedIn(earlier, true);
  const gain = "A session of one account becomes that of another user who logs in with its cookies";
  return lookingBack(login, who, sameName(who?.name ?? "", victim.user.account.name) && gain);
}

/** Checks that a ceremony starts a new session. */
export const FIXATION_CHECKS: Check[] = [
  {
    id: "login/session/fixation",
    group: "login",
    requirement: "session-fixation",
    title: "Does not sign in the session from before the login",
    requires: ["working-who-am-i"],
    run: (context) =>
      worstOf(
        context,
        "session-fixation",
        [inOwnSession, inAnothersSession].map((way) => () => judge(context, () => way(context))),
      ),
  },
  {
    id: "register/session/fixation",
    group: "register",
    requirement: "session-fixation",
    title: "Does not sign in the session from before the sign-up",
    requires: ["working-who-am-i", "new-accounts", "sign-up-by-passkey"],
    run: (context) =>
      judge(context, async () => {
        const pending = await context.startRegistration(context.newUser());
        return finishAndLookBack(context, pending, context.create(pending.options));
      }),
  },
];
