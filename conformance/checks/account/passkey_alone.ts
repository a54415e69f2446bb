// Where a passkey is the second factor: whether it logs in without the first.

import { Flag } from "../../../authenticator/authenticator_data.ts";
import type { AssertionEdit } from "../../../authenticator/response.ts";
import { orRefused, requireSuccess, type Sent } from "../../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import type { CheckSession } from "../../context/check_session.ts";
import { Skip, unlessLockedOut, Untested } from "../../context/undecided.ts";
import type { Case } from "../../judge/cases.ts";
import { notLockedControl } from "../../judge/controls.ts";
import { judgeEffect } from "../../judge/judge.ts";
import type { Observed } from "../../judge/test_case.ts";
import { type Alteration, wrongSecret } from "../../target/alteration.ts";
import type { NamedFlow } from "../../target/flows.ts";
import { casesCheck, type Check } from "../check.ts";
import { succeeding } from "../observed.ts";
import { endHonestly } from "./endings.ts";
import { THROUGH_SECOND_FACTOR } from "./first_factor_alone.ts";

const WITHOUT_UV: AssertionEdit = {
  draft: ({ authenticatorData: data }) => data.flags &= ~Flag.UV,
};

const NONE_WRONG = "so no wrong one could be sent";

/** Returns what a session sends in place of the first factor. */
type Changing = (change: (secret: string) => string | undefined) => Alteration;

/** A session that has not given the owner's first factor, and how it came to be. */
interface Approach {
  description: string;
  open?(owner: UserWithPasskey, changing: Changing): Promise<CheckSession>;
  /** Whether it sends something else in place of the first factor, and so must know what that is. */
  changesSecret?: true;
  /** The passwordless login whose options it answers, if not the second factor's own. */
  start?: NamedFlow;
}

function approaches(context: CheckContext): Approach[] {
  const after = (what: string, change: (secret: string) => string | undefined): Approach => ({
    description: `after ${what}`,
    changesSecret: true,
    async open({ user }, changing) {
      const session = context.open(user.account).alter({ asIs: true, ...changing(change) });
      await unlessLockedOut(session.giveFirstFactor());
      return session;
    },
  });
  return [
    { description: "with no first factor" },
    after("a wrong password", wrongSecret),
    after("an empty password", () => ""),
    after("a first step with no password", () => undefined),
    {
      description: "while its owner has given the first factor in another browser",
      async open({ user }) {
        await context.open(user.account).giveFirstFactor();
        return context.open(user.account);
      },
    },
    {
      description: "after another account's first factor",
      async open({ user }) {
        const session = context.open((await context.userWithPasskey()).user.account);
        await session.giveFirstFactor();
        return session.alter({ account: user.account });
      },
    },
    {
      description: "with no first factor, after an earlier login and its sign-out",
      async open(owner) {
        const { session } = requireSuccess(await context.login(owner));
        await endHonestly(session, "signOut", Skip);
        if ((await context.whoIsSignedIn(session))?.signedIn === false) return session;
        throw new Skip("Who-am-I does not show that a sign-out ends the session");
      },
    },
    ...passwordlessFlows(context).map((start) => ({
      description: `on the challenge of a ${start.title}`,
      start,
    })),
  ];
}

function passwordlessFlows({ logins }: CheckContext): NamedFlow[] {
  return logins.map(({ flow }) => flow).filter(({ needs }) => needs === "nothing");
}

async function observe(
  context: CheckContext,
  approach: Approach,
  owner: UserWithPasskey,
): Promise<Observed> {
  const { open, start = context.flow } = approach;
  // The values that were changed, and whether the profile calls each a secret.
  const changed = new Map<string, boolean>();
  // Where the profile declares no secret, any value of the account's could be the first factor.
  const changing: Changing = (change) => ({
    changeSecret(value, reference, isDeclared) {
      if (!isDeclared && context.capabilities.loginGivesSecret) return value;
      changed.set(reference, isDeclared);
      return change(value);
    },
  });
  const withoutFirstFactor = async (...edits: AssertionEdit[]) => {
    const session = await open?.(owner, changing) ?? context.open(owner.user.account);
    const flows = { startFlow: start.name, finishFlow: context.flow.name };
    session.alter({ asIs: true, withoutFirstFactor: true, ...flows, ...changing(() => undefined) });
    return await orRefused(context.login(owner, { session }, ...edits));
  };
  const logInThrough = ({ name }: NamedFlow, ...edits: AssertionEdit[]) => {
    const session = context.open(owner.user.account).alter({ startFlow: name });
    return orRefused(context.login(owner, { session }, ...edits));
  };

  const plain = await withoutFirstFactor();
  // A first factor in the request for options is sent with them, unless it is a value that we know.
  const isInOptions = !approach.start && !context.can("repeatStepsBeforeLogin");
  const mustKnowSecret = approach.changesSecret || isInOptions;
  if (changed.size === 0 && mustKnowSecret) {
    throw new Untested(`The first factor is no value of the account's, ${NONE_WRONG}`, {
      change: 'Send it as a value of "user" that "secrets" lists',
    });
  }
  const guessed = [...changed].filter(([, isDeclared]) => !isDeclared).map(([name]) => name);
  // The server may have refused a value that is no factor, such as a tenant's name.
  if (guessed.length > 1 && !plain.succeeded && mustKnowSecret) {
    throw new Untested(`Any of ${guessed.join(", ")} may be the first factor, ${NONE_WRONG}`, {
      change: 'List the right one in "secrets" in the profile',
    });
  }
  const declaration = guessed.length > 0 && mustKnowSecret
    ? `To decide this, list ${
      guessed.join(" and ")
    } in "secrets" in the profile, if that is the first factor`
    : undefined;
  const found = (sent: Sent, passkey: string, harmless?: string) =>
    succeeding(sent, {
      sent: `${passkey} as the second factor, ${approach.description}`,
      ifViolated: harmless ? { harmless } : { declaration },
    });
  const passwordless = passwordlessFlows(context);
  if (!plain.succeeded || passwordless.length === 0) return found(plain, "the passkey");

  // A passkey logs in alone here anyway, so something is gained only if it needs no PIN this way.
  const routes: (string | undefined)[] = [];
  for (const flow of passwordless) {
    routes.push((await logInThrough(flow)).outcome.exchange?.request.url);
  }
  const unverified = await withoutFirstFactor(WITHOUT_UV);
  let gains = unverified.succeeded;
  for (const flow of passwordless) {
    gains &&= !(await logInThrough(flow, WITHOUT_UV)).succeeded;
  }
  if (gains) return found(unverified, "a passkey without user verification");
  if (approach.start || routes.includes(plain.outcome.exchange?.request.url)) {
    const seen = "The passkey alone does no more than in the passwordless login";
    return succeeding(plain, { tookEffect: false, seen });
  }
  return found(
    plain,
    "the passkey",
    "The passkey logs in alone through the passwordless login too.",
  );
}

function passkeyAlone(context: CheckContext, approach: Approach): Case {
  let owner: UserWithPasskey;
  return () =>
    judgeEffect(context, {
      sent: `the passkey as the second factor, ${approach.description}`,
      attempt: async () => observe(context, approach, owner = await context.userWithPasskey()),
      control: () => notLockedControl(context, owner),
    });
}

/** The check that the passkey does not stand in for the first factor. */
export const PASSKEY_ALONE_CHECK: Check = {
  ...casesCheck({
    ...THROUGH_SECOND_FACTOR,
    id: "login/second-factor/passkey-alone",
    requirement: "second-factor-alone",
    title: "Does not let the passkey stand in for the first factor",
    cases: (context) => approaches(context).map((approach) => passkeyAlone(context, approach)),
  }),
  group: "login",
};
