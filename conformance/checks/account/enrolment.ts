// Whether someone who knows only an account's name or ID can put a passkey in it.

import { orRefused, sameName, type Sent, skipAfter } from "../../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import { ForAnotherFlow, Skip, Untested } from "../../context/undecided.ts";
import type { User } from "../../context/users.ts";
import type { Case } from "../../judge/cases.ts";
import { type AsStranger, judgeIntrusion } from "../../judge/intrusion.ts";
import { judgeEffect } from "../../judge/judge.ts";
import type { Observed } from "../../judge/test_case.ts";
import { flowsOf } from "../../target/abilities.ts";
import type { NamePlace } from "../../target/alteration.ts";
import { flowsLike, type NamedFlow } from "../../target/flows.ts";
import { casesCheck, type Check, type Declared, inGroup } from "../check.ts";
import type { Need } from "../preconditions.ts";
import { describeClaim, placesBetween, type Spelling, spellingsFor, subsetsOf } from "./claims.ts";
import { onLoginChallenge, sendRegistration } from "./send.ts";
import { openStranger, type Stranger, type StrangerKind, strangerKinds } from "./stranger.ts";
import { effectOfEnrolment, type Enrolment } from "./takeover.ts";

/** One way to name an account in a registration. */
export interface Way {
  kind: StrangerKind;
  start: NamedFlow;
  finish: NamedFlow;
  places: NamePlace[];
  /** Whether those are all the places that one flow has. */
  isWhole?: boolean;
  spelling?: Spelling;
}

/** Returns the registration flows of the target. */
export function registrationFlows({ target }: CheckContext): NamedFlow[] {
  return flowsLike(flowsOf(target), { ceremony: "register" });
}

// A ceremony that was begun as a sign-up may be finished as an added passkey, and the reverse.
function waysToName(context: CheckContext): Way[] {
  const flows = registrationFlows(context);
  const ways = strangerKinds(context).flatMap((kind) =>
    flows.flatMap((start) =>
      flows.flatMap((finish) =>
        subsetsOf(placesBetween(context, start, finish))
          .map((places, i) => ({
            kind,
            start,
            finish,
            places,
            isWhole: i === 0 && start === finish,
          }))
      )
    )
  );
  if (ways.length > 0) return ways;
  throw new Skip("A registration does not name its account here");
}

/** Returns the ways that name the account in all of a flow's places, the signed-out visitor's first. */
export function wholeWays(context: CheckContext): Way[] {
  return waysToName(context).filter(({ isWhole }) => isWhole);
}

/** Opens the session of a stranger who names the account of this user, and has one of their own. */
export type OpenStranger = (victim: User, own: UserWithPasskey) => Promise<Stranger>;

/** Returns the case in which a stranger registers in this way. */
export function enrolmentCase(
  context: CheckContext,
  way: Way,
  attempt: (open: OpenStranger) => Promise<Observed>,
  signsUp = mayBeSignUp(context, way),
): Case {
  const { kind, start, finish, places, spelling } = way;
  const sent = `a registration that gives ${describeClaim(way)}`;
  const attemptAs = (asStranger: AsStranger) =>
    attempt(({ account }, own) =>
      openStranger(context, kind, own, {
        claim: { account, places, respell: spelling?.respell },
        startFlow: start.name,
        finishFlow: finish.name,
        asIs: !(signsUp && context.can("signUp")),
        ...asStranger(account),
      }, signsUp ? context.newUser().account : undefined)
    );
  return () =>
    context.target.traits.openEnrolment
      ? judgeEffect(context, { sent, attempt: () => attemptAs(() => ({})) })
      // The signed-out visitor's cases come first.
      : judgeIntrusion(context, {
        sent,
        attempt: attemptAs,
        followsSignedOut: kind !== "signed-out",
      });
}

// A signed-out visitor may begin a sign-up under a name that is free.
function mayBeSignUp(context: CheckContext, { kind, start, isWhole, spelling }: Way): boolean {
  return context.createsAccounts && start.gives === "account" && !context.can("signUp") &&
    Boolean(spelling || kind === "signed-out" && !isWhole);
}

/** Reads the effect of a registration that named the owner's account in this way. */
export function effectOfClaim(
  context: CheckContext,
  { places, spelling }: Way,
  enrolment: Omit<Enrolment, "namedAtStart">,
): Promise<Observed> {
  const { name } = enrolment.owner.user.account;
  // Options that repeat another spelling are for an account of that name, and not a namesake.
  const given = spelling?.respell(name);
  const isSpeltApart = given !== undefined && given === enrolment.sent.options?.user?.name;
  const namedAtStart = places.some(({ inFinish }) => !inFinish) && !isSpeltApart;
  const inOtherCase = sameName(given ?? "", name);
  return effectOfEnrolment(context, { ...enrolment, namedAtStart, inOtherCase });
}

/** Returns the case in which a stranger registers for an account that has a passkey. */
export function inAccountWithPasskey(context: CheckContext, way: Way, signsUp?: boolean): Case {
  return enrolmentCase(context, way, async (open) => {
    const owner = await context.userWithRoomIfPossible();
    const other = await context.userWithRoomIfPossible();
    const stranger = await open(owner.user, other);
    const sent = await sendRegistration(context, stranger.session);
    return effectOfClaim(context, way, { stranger, sent, owner, other });
  }, signsUp);
}

// The owner registers after the stranger has, or while the stranger holds options.
function beforeFirstPasskey(
  context: CheckContext,
  way: Way,
  stage: "no-account" | "signed-up" | "meanwhile",
): Case {
  return enrolmentCase(context, way, async (open) => {
    const [user, other] = [context.newUser(), await context.userWithRoomIfPossible()];
    if (stage === "signed-up") await context.startRegistration(user);
    const stranger = await open(user, other);
    const started = await orRefused(stranger.session.start("register"));
    const finish = async (): Promise<Sent<"register">> =>
      "outcome" in started
        ? started
        : await sendRegistration(context, stranger.session, started.options);
    const early = stage === "meanwhile" ? undefined : await finish();
    const owner = await orRefused(context.retryTransientError(() => context.register(user)));
    if (owner.succeeded && "passkey" in owner) {
      return effectOfClaim(context, way, { stranger, sent: early ?? await finish(), owner, other });
    }
    if (stage !== "signed-up" && !("outcome" in started)) {
      const seen = "Whoever gives a free name first keeps it";
      return {
        outcome: (early ?? owner).outcome,
        exchanges: stranger.exchanges,
        tookEffect: false,
        seen,
      };
    }
    const advice = "It can be tested once an account can hold two passkeys";
    throw skipAfter(owner, "The owner's own registration was then refused", advice, Untested);
  });
}

// A server may keep one name and one challenge in a session, whichever ceremony put them there.
function afterLoginOptions(context: CheckContext, finish: NamedFlow): Case {
  const start = context.flow;
  const way: Way = {
    kind: "signed-out",
    start,
    finish,
    places: placesBetween(context, start, finish),
  };
  return enrolmentCase(context, way, async (open) => {
    const owner = await context.userWithRoomIfPossible();
    const other = await context.userWithRoomIfPossible();
    const stranger = await open(owner.user, other);
    const login = await orRefused(stranger.session.start("login"));
    if ("outcome" in login) {
      return {
        ...login,
        tookEffect: false,
        seen: "A stranger gets no login options for the account",
      };
    }
    const options = onLoginChallenge(context, owner.passkey, login.options);
    const sent = await sendRegistration(context, stranger.session, options);
    return effectOfClaim(context, way, { stranger, sent, owner, other });
  });
}

/** Declares a check of who may add a passkey. It is a note where the profile says that anyone may. */
export function enrolmentCheck(
  id: string,
  title: string,
  requires: Need[],
  cases: (context: CheckContext) => Case[],
): Declared {
  const check = casesCheck({
    id,
    requirement: "open-enrolment",
    title,
    requires: ["altered-sessions", ...requires],
    cases,
    control: honestRegistration,
  });
  return {
    ...check,
    async run(context) {
      const conclusion = await check.run(context);
      if (!context.target.traits.openEnrolment) return conclusion;
      const detail = `${conclusion.detail}. The profile says that enrolment is open on purpose`;
      return { ...conclusion, detail, level: "may" };
    },
  };
}

/** The control: the same steps still register a passkey for the account's owner. */
export async function honestRegistration(context: CheckContext): Promise<void> {
  await context.addPasskey(await context.userToRegister());
}

/** Checks that only an account's owner can add a passkey to it. */
export const ENROLMENT_CHECKS: Check[] = [
  ...inGroup("register", [enrolmentCheck(
    "register/session/existing-account",
    "Lets only its owner add a passkey to an existing account",
    [],
    (context) => wholeWays(context).map((way) => inAccountWithPasskey(context, way)),
  )]),
  ...inGroup("account", [
    enrolmentCheck(
      "account/name/register-in-part",
      "Adds no passkey to an account that only some of a registration's requests name",
      [],
      (context) => {
        const ways = waysToName(context).filter(({ isWhole }) => !isWhole);
        if (ways.length === 0) throw new Skip("A registration names its account in one place here");
        return ways.map((way) => inAccountWithPasskey(context, way));
      },
    ),
    enrolmentCheck(
      "account/name/register-other-spelling",
      "Adds no passkey to an account under another spelling of its name",
      ["new-accounts"],
      (context) =>
        wholeWays(context).filter(({ kind }) => kind !== "half-signed-in").flatMap((way) =>
          spellingsFor(way.places).map((spelling) =>
            inAccountWithPasskey(context, { ...way, spelling })
          )
        ),
    ),
    enrolmentCheck(
      "account/name/register-before-sign-up",
      "Gives a new account no passkey that a stranger registered under its name",
      ["new-accounts"],
      (context) =>
        waysToName(context)
          .filter(({ isWhole, places }) => isWhole || places.every(({ inFinish }) => inFinish))
          .map((way) => beforeFirstPasskey(context, way, "no-account")),
    ),
    enrolmentCheck(
      "account/name/register-taken-meanwhile",
      "Adds no passkey to an account that was made after a stranger got options for its name",
      ["new-accounts"],
      (context) => wholeWays(context).map((way) => beforeFirstPasskey(context, way, "meanwhile")),
    ),
    enrolmentCheck(
      "account/name/register-first-passkey",
      "Lets only its owner give an account its first passkey",
      ["new-accounts", "signUp"],
      (context) => wholeWays(context).map((way) => beforeFirstPasskey(context, way, "signed-up")),
    ),
    {
      ...enrolmentCheck(
        "account/name/register-after-login-options",
        "Adds no passkey to an account for which a stranger has only begun a login",
        [],
        (context) => {
          if (context.placesOf(context.flow.name).every(({ inFinish }) => inFinish)) {
            throw new ForAnotherFlow(`A ${context.flow.title} does not begin from a name here`);
          }
          return registrationFlows(context).map((flow) => afterLoginOptions(context, flow));
        },
      ),
      through: { gives: "session" },
    },
  ]),
];
