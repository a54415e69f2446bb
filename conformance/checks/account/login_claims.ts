// Whether a login with one's own passkey can be made to open another's session, by naming them.

import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import { observeVictim, whoseSession } from "../../context/effects.ts";
import { ForAnotherFlow, Untested } from "../../context/undecided.ts";
import type { Case } from "../../judge/cases.ts";
import { notLockedControl } from "../../judge/controls.ts";
import { judgeEffect } from "../../judge/judge.ts";
import type { NamedFlow } from "../../target/flows.ts";
import { casesCheck, type Check, type Declared, inGroup } from "../check.ts";
import {
  accountNamed,
  describeClaim,
  type Naming,
  placesBetween,
  spellingsFor,
  subsetsOf,
} from "./claims.ts";
import { sendLogin } from "./send.ts";
import { openStranger, sentBy, type StrangerKind } from "./stranger.ts";

/** One way to name an account in a login. */
interface Way extends Naming {
  kind: StrangerKind;
  /** The flow that it is finished through, which may not be the one that began it. */
  finish: NamedFlow;
}

// A login that one flow began may be finished through another, which then takes the name on trust.
function waysToName(context: CheckContext): Way[] {
  return context.logins.flatMap(({ flow: finish }) =>
    subsetsOf(placesBetween(context, context.flow, finish))
      .slice(0, finish === context.flow ? undefined : 2)
      .map((places): Way => ({ kind: "signed-out", finish, places }))
  );
}

function tryWay(context: CheckContext, way: Way): Case {
  const { kind, finish, places, spelling, nobody } = way;
  const finished = finish === context.flow ? "" : ` that is finished as a ${finish.title},`;
  const sent = `a ${context.flow.title}${finished} with the visitor's own passkey, and ${
    describeClaim(way)
  }`;
  let owners: UserWithPasskey[];
  const attempt = async () => {
    const [own, owner] = owners = [
      await context.userWithPasskey(),
      await context.userWithPasskey(),
    ];
    const account = accountNamed(context, way, owner.user);
    const stranger = await openStranger(context, kind, own, {
      claim: { account, places, respell: spelling?.respell },
      // No key of the run's makes it right to sign in the owner of another passkey.
      stranger: { victim: account, mayUse: () => true },
      startFlow: context.flow.name,
      finishFlow: finish.name,
    });
    const { outcome, credential } = await sendLogin(context, stranger.session, own.passkey);
    const { victim } = await observeVictim(context, owner, own);
    const session = await whoseSession(context, stranger.session, victim);
    const wanted = nobody ? account.name : victim.reportedName;
    const given = session.name ?? (outcome.kind === "accepted" ? outcome.identity : undefined);
    const byName = wanted && given ? given === wanted : undefined;
    const isNamed = nobody ? session.signedIn !== false && byName : session.isVictim ?? byName;
    const exchanges = [...sentBy(stranger, outcome), ...session.exchanges];
    if (isNamed === undefined && outcome.kind === "accepted") {
      await notLockedControl(context, owner);
      throw new Untested(
        `The server took ${sent}, and may rightly have signed in the passkey's owner`,
        {
          change: 'A whoAmI request with an "identity" in the profile would decide this',
          field: "whoAmI",
          exchanges,
        },
      );
    }
    const whose = nobody ? "under that name" : "to the other account";
    const seen = isNamed
      ? `${stranger.description} sent ${sent}, and is now signed in ${whose}`
      : `Opened no other's session for ${sent}`;
    return { outcome, credential, exchanges, tookEffect: isNamed === true, seen };
  };
  return () =>
    judgeEffect(context, { sent, attempt, control: () => notLockedControl(context, ...owners) });
}

function loginClaimCheck(
  id: string,
  title: string,
  vary: (inOwnFlow: Way[], all: Way[]) => Way[],
): Declared {
  return casesCheck({
    id,
    requirement: "claimed-identity",
    title,
    requires: ["altered-sessions"],
    through: { gives: "session" },
    cases(context) {
      const all = waysToName(context);
      const ways = vary(all.filter(({ finish }) => finish === context.flow), all);
      if (ways.length > 0) return ways.map((way) => tryWay(context, way));
      throw new ForAnotherFlow(`A ${context.flow.title} does not name its account here`);
    },
  });
}

/** Checks that the passkey, and not a name beside it, decides who is signed in. */
export const LOGIN_CLAIM_CHECKS: Check[] = inGroup("account", [
  loginClaimCheck(
    "account/name/login-other-user",
    "Signs nobody in to an account by its name alone",
    (ways, all) => [...all, ...ways.map((way): Way => ({ ...way, kind: "signed-in" }))],
  ),
  loginClaimCheck(
    "account/name/login-other-spelling",
    "Signs nobody in to an account by another spelling of its name",
    // The first way has all of the flow's places.
    ([whole]) =>
      whole ? spellingsFor(whole.places).map((spelling) => ({ ...whole, spelling })) : [],
  ),
  loginClaimCheck(
    "account/name/login-nobody",
    "Signs nobody in under a name that has no account",
    (ways) => ways.map((way) => ({ ...way, nobody: true })),
  ),
]);
