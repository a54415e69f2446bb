// Whether a name that has an account counts as free: at a sign-up, once its last passkey is deleted,
// or once it is deactivated.

import { definedExchanges, type Sent } from "../../context/attempt.ts";
import type { CheckContext } from "../../context/check_context.ts";
import { isListOf, listedTo } from "../../context/effects.ts";
import { idOf } from "../../context/responses.ts";
import { Skip } from "../../context/undecided.ts";
import type { Case } from "../../judge/cases.ts";
import type { Observed } from "../../judge/test_case.ts";
import { type Check, inGroup } from "../check.ts";
import { spellingsFor } from "./claims.ts";
import { endHonestly } from "./endings.ts";
import {
  enrolmentCase,
  enrolmentCheck,
  inAccountWithPasskey,
  registrationFlows,
  type Way,
  wholeWays,
} from "./enrolment.ts";
import { sendLogin, sendRegistration } from "./send.ts";
import { sentBy, type Stranger } from "./stranger.ts";

function observed(stranger: Stranger, sent: Sent, tookEffect: boolean, what: string): Observed {
  const { outcome, credential } = sent;
  const seen = `${stranger.description} ${tookEffect ? "added a" : "puts no"} passkey ${what}`;
  return { outcome, credential, exchanges: sentBy(stranger, outcome), tookEffect, seen };
}

function signsUpAgain(context: CheckContext): Case[] {
  const places = context.placesOf("signUp");
  if (places.length === 0) throw new Skip("A sign-up does not name its account here");
  const [flow] = registrationFlows(context);
  const way: Way = { kind: "signed-out", start: flow, finish: flow, places };
  return [undefined, ...spellingsFor(places)]
    .map((spelling) => inAccountWithPasskey(context, { ...way, spelling }, true));
}

// The name may rightly be free again, so only the owner's own list can show that it was not.
function afterLastPasskey(context: CheckContext, way: Way): Case {
  return enrolmentCase(context, way, async (open) => {
    const other = await context.userWithRoomIfPossible();
    const owner = await context.addPasskey(context.newUser());
    const session = await context.signedInSession(owner);
    const outcome = await session.deleteCredential(idOf(owner.passkey));
    if (outcome.kind !== "accepted") {
      const seen = "An account's last passkey cannot be deleted";
      return { outcome, exchanges: definedExchanges(outcome.exchange), tookEffect: false, seen };
    }
    const stranger = await open(owner.user, other);
    const sent = await sendRegistration(context, stranger.session);
    const { passkey } = sent;
    const ids = passkey && await listedTo(context, session.alter({ asIs: true }));
    const isThere = passkey !== undefined && isListOf(ids, { passkey, unrelated: other.passkey });
    return observed(stranger, sent, isThere, "in an account whose owner had deleted the last one");
  });
}

// The name may rightly go to a new account, which the old passkey then has nothing to do with.
function afterDeactivation(context: CheckContext, way: Way): Case {
  return enrolmentCase(context, way, async (open) => {
    const owner = await context.userWithRoomIfPossible();
    const other = await context.userWithRoomIfPossible();
    await endHonestly(await context.signedInSession(owner), "deactivate");
    const stranger = await open(owner.user, other);
    const sent = await sendRegistration(context, stranger.session.alter({ expectsLockOut: true }));
    const session = context.open(owner.user.account).alter({ asIs: true, expectsLockOut: true });
    const login = sent.passkey && await sendLogin(context, session, sent.passkey);
    const isIn = login?.succeeded || login && (await context.whoIsSignedIn(session))?.signedIn;
    const lists = isIn
      ? [
        login.options?.allowCredentials?.map(({ id }) => id),
        await listedTo(context, session),
        stranger.kind === "signed-out" ? sent.options?.excludeCredentials?.map(({ id }) => id) : [],
      ]
      : [];
    const isTheirs = lists.some((ids) => isListOf(ids, { ...owner, unrelated: other.passkey }));
    return observed(stranger, sent, isTheirs, "that logs in to a deactivated account");
  });
}

/** Checks that an account's name stays taken, whatever state the account is in. */
export const ENROLMENT_STATE_CHECKS: Check[] = inGroup("account", [
  enrolmentCheck(
    "account/name/sign-up",
    "Lets nobody into an account by a sign-up under its name",
    ["signUp", "new-accounts"],
    signsUpAgain,
  ),
  enrolmentCheck(
    "account/name/register-after-last-passkey",
    "Lets no stranger add a passkey to an account whose last one was deleted",
    ["new-accounts", "single-deletion", "listCredentials"],
    (context) => wholeWays(context).map((way) => afterLastPasskey(context, way)),
  ),
  enrolmentCheck(
    "account/name/register-after-deactivation",
    "Lets no stranger add a passkey to a deactivated account",
    ["new-accounts", "deactivate"],
    (context) => wholeWays(context).map((way) => afterDeactivation(context, way)),
  ),
]);
