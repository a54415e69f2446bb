// Where a passkey is the second factor: what the first factor can do alone.

import { definedExchanges } from "../../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import type { CheckSession } from "../../context/check_session.ts";
import { isListOf, listedTo, observeVictim, whoseSession } from "../../context/effects.ts";
import { unlessRefused, Untested } from "../../context/undecided.ts";
import type { Case } from "../../judge/cases.ts";
import { judgeIntrusion } from "../../judge/intrusion.ts";
import { judgeEffect } from "../../judge/judge.ts";
import type { Observed } from "../../judge/test_case.ts";
import type { Alteration } from "../../target/alteration.ts";
import type { NamedFlow } from "../../target/flows.ts";
import { casesCheck, type Check, type Declared, inGroup } from "../check.ts";
import { requireAll } from "../preconditions.ts";
import { honestRegistration, registrationFlows } from "./enrolment.ts";
import { type Action, closing, DELETE, tryAction } from "./management_claims.ts";
import { onLoginChallenge, sendLogin, sendRegistration } from "./send.ts";
import { openStranger, type Stranger } from "./stranger.ts";
import { effectOfEnrolment } from "./takeover.ts";

const PASSWORD_HOLDER = "A visitor who has given only the first factor";

const CLOSINGS = [closing("deleteAccount"), closing("deactivate")];

/** What the checks of a login with two factors declare. */
export const THROUGH_SECOND_FACTOR: Pick<Declared, "through" | "requires"> = {
  through: { needs: "first-factor" },
  requires: ["altered-sessions"],
};

async function withFirstFactor(
  context: CheckContext,
  owner: UserWithPasskey,
  alteration?: Alteration,
): Promise<Stranger> {
  const stranger = await openStranger(context, "half-signed-in", owner, alteration);
  return { ...stranger, description: PASSWORD_HOLDER };
}

async function signsIn(context: CheckContext): Promise<Observed> {
  if (!context.can("listCredentials")) requireAll(context, "working-who-am-i");
  const owner = await context.userWithPasskey();
  const { session, exchanges } = await withFirstFactor(context, owner);
  const lists = async (session: CheckSession) => isListOf(await listedTo(context, session), owner);
  const outcome = { kind: "accepted" } as const;
  for (const stage of ["", " and fetched options"]) {
    if (stage) await unlessRefused(session.start("login"));
    const [who, isListed] = [await context.whoIsSignedIn(session, true), await lists(session)];
    if (!who?.signedIn && !isListed) continue;
    if (!who?.signedIn && await lists((await openStranger(context, "signed-out", owner)).session)) {
      throw new Untested("Anyone can list an account's passkeys here");
    }
    const harmless = !who?.signedIn
      ? who && "The profile's whoAmI still turns it away."
      : !isListed && context.can("listCredentials")
      ? "It cannot list the account's passkeys, so whoAmI may only be telling whose login is under way."
      : undefined;
    return {
      outcome,
      exchanges: [
        ...definedExchanges(who?.signedIn ? who.exchange : undefined),
        ...exchanges.toReversed(),
      ],
      tookEffect: true,
      seen: `${PASSWORD_HOLDER}${stage} ${
        who?.signedIn ? "is signed in" : "can list the account's passkeys"
      }`,
      ifViolated: { harmless },
    };
  }
  return { outcome, exchanges, tookEffect: false, seen: `${PASSWORD_HOLDER} is not signed in` };
}

function addsPasskey(context: CheckContext, flow: NamedFlow, takesLoginChallenge: boolean): Case {
  return () =>
    judgeIntrusion(context, {
      sent: `a ${flow.title} after the first factor alone`,
      async attempt(asStranger) {
        const [owner, other] = [
          await context.userWithRoomIfPossible(),
          await context.userWithPasskey(),
        ];
        const stranger = await withFirstFactor(context, owner);
        const { session } = stranger;
        const login = takesLoginChallenge ? await unlessRefused(session.start("login")) : undefined;
        session.alter({
          startFlow: flow.name,
          finishFlow: flow.name,
          ...asStranger(owner.user.account),
        });
        const options = login && onLoginChallenge(context, owner.passkey, login.options);
        return effectOfEnrolment(context, {
          sent: await sendRegistration(context, session, options),
          // Whether the first factor signs the visitor in is another check's question.
          stranger: { ...stranger, session: context.open(other.user.account) },
          owner,
          other,
          namedAtStart: true,
          whose: "the account",
        });
      },
    });
}

/** What a visitor does around giving the other account's first factor. */
type Sequence = (moves: {
  session: CheckSession;
  /** Logs in to their own account, or answers options that they have fetched. */
  logIn(options?: Parameters<typeof sendLogin>[3]): Promise<unknown>;
  giveOthers(): Promise<unknown>;
}) => Promise<unknown>;

const WITH_OWN_PASSKEY: Record<string, Sequence> = {
  "answers options of their own with their own passkey": async ({ session, logIn, giveOthers }) => {
    const { options } = await session.start("login");
    await giveOthers();
    await logIn(options);
  },
  "then logs in to an account of their own": ({ logIn, giveOthers }) =>
    giveOthers().then(() => logIn()),
  "had logged in to an account of their own": ({ logIn, giveOthers }) => logIn().then(giveOthers),
  "had logged in to an account of their own, and signed out": async (
    { session, logIn, giveOthers },
  ) => {
    await logIn();
    await session.end("signOut");
    await giveOthers();
  },
};

function borrowsSecondFactor(context: CheckContext, what: string, sequence: Sequence): Case {
  const who = `A visitor who gives an account's first factor, and ${what},`;
  const attempt = async (): Promise<Observed> => {
    const [owner, own] = [await context.userWithPasskey(), await context.userWithPasskey()];
    const { session, exchanges } = await openStranger(context, "signed-out", own);
    await sequence({
      session,
      logIn: (options) => sendLogin(context, session, own.passkey, options),
      async giveOthers() {
        await unlessRefused(session.alter({ account: owner.user.account }).giveFirstFactor());
        session.alter({ account: undefined });
      },
    });
    const { victim } = await observeVictim(context, owner, own);
    const found = await whoseSession(context, session, victim);
    // The twin: the first factor and nothing else.
    const twin = found.isVictim !== false &&
      await whoseSession(context, (await withFirstFactor(context, owner)).session, victim);
    if (twin && twin.isVictim) {
      throw new Untested("The first factor alone already lets a visitor in");
    }
    if (found.isVictim === undefined) {
      const change = 'A whoAmI with an "identity" would';
      throw new Untested("Nothing shows whose a session is", { change, field: "whoAmI" });
    }
    return {
      outcome: { kind: "accepted" },
      exchanges: [...found.exchanges, ...exchanges],
      tookEffect: found.isVictim,
      seen: `${who} is ${found.isVictim ? "" : "not "}signed in to it`,
    };
  };
  return () =>
    judgeEffect(context, { sent: "one account's passkey with another's first factor", attempt });
}

function acts(context: CheckContext, action: Action, did: string): Case {
  return async () => {
    requireAll(context, ...action.requires);
    return await judgeIntrusion(context, {
      sent: `the ${action.operation} request after the first factor alone`,
      async attempt(asStranger) {
        const owner = await action.borrow(context);
        const stranger = await withFirstFactor(context, owner, asStranger(owner.user.account));
        return tryAction(context, action, stranger, owner, did);
      },
    });
  };
}

/** Checks that the first factor does nothing that takes both. */
export const FIRST_FACTOR_CHECKS: Check[] = inGroup("login", [
  casesCheck({
    ...THROUGH_SECOND_FACTOR,
    id: "login/second-factor/first-factor-signs-in",
    requirement: "first-factor-alone",
    title: "Signs nobody in on the first factor alone",
    explainsBrokenLogin: true,
    cases: (
      context,
    ) => [
      () =>
        judgeEffect(context, { sent: "the first factor alone", attempt: () => signsIn(context) }),
    ],
  }),
  casesCheck({
    ...THROUGH_SECOND_FACTOR,
    id: "login/second-factor/first-factor-with-own-passkey",
    requirement: "first-factor-alone",
    title: "Does not let one account's passkey complete another's first factor",
    cases: (context) =>
      Object.entries(WITH_OWN_PASSKEY).map((one) => borrowsSecondFactor(context, ...one)),
  }),
  casesCheck({
    ...THROUGH_SECOND_FACTOR,
    id: "login/second-factor/first-factor-adds-passkey",
    requirement: "first-factor-alone",
    title: "Adds no passkey on the first factor alone",
    cases: (context) =>
      registrationFlows(context).flatMap((flow) =>
        [false, true].map((how) => addsPasskey(context, flow, how))
      ),
    control: honestRegistration,
  }),
  casesCheck({
    ...THROUGH_SECOND_FACTOR,
    id: "login/second-factor/first-factor-deletes-passkey",
    requirement: "first-factor-alone",
    title: "Deletes no passkey on the first factor alone",
    cases: (context) => [acts(context, DELETE, "deleted one of the account's passkeys")],
    control: DELETE.control,
  }),
  casesCheck({
    ...THROUGH_SECOND_FACTOR,
    id: "login/second-factor/first-factor-closes-account",
    requirement: "account-ownership",
    title: "Neither deactivates nor deletes an account on the first factor alone",
    cases: (context) => CLOSINGS.map((action) => acts(context, action, "closed the account")),
    async control(context) {
      for (const { operation, control } of CLOSINGS) {
        if (context.can(operation)) await control(context);
      }
    },
  }),
]);
