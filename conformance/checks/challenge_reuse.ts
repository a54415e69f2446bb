// A challenge works once. These checks use it again: in a replay, in a second response, and in
// several requests at a time.

import type { DraftBase } from "../../authenticator/draft.ts";
import type { AssertionEdit, Edit, RegistrationEdit } from "../../authenticator/response.ts";
import { type Attempt, type PendingCeremony, requireSuccess } from "../context/attempt.ts";
import { type DeviceResponse, repliesAlike } from "../context/ceremonies.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { ForAnotherFlow } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import { worstOf } from "../judge/cases.ts";
import type { Conclusion } from "../judge/conclusion.ts";
import { honestControl, loginControl } from "../judge/controls.ts";
import { judgeEffect } from "../judge/judge.ts";
import type { Observed } from "../judge/test_case.ts";
import type { Ceremony } from "../target/target.ts";
import { attemptCheck } from "./attempt_check.ts";
import { type Begin, beginLogin, beginRegistration } from "./begin.ts";
import { type Check, type Declared, inGroup } from "./check.ts";
import { allSucceeding } from "./observed.ts";
import { requireAll, requireUsernamelessLogin } from "./preconditions.ts";
import { type SetUp, twinCheck } from "./twin_check.ts";

const RESPONSES_AT_ONCE = 4;
const ROUNDS = 3;

// These sessions have logged in already, so who-am-I would say "signed in" after a refusal too.
const SKIP_WHO_AM_I = { skipWhoAmI: true };

/** Returns the edit that puts this value in the place of the challenge. */
export function withChallenge(challenge: unknown): Edit<DraftBase, unknown> {
  return { draft: (draft) => draft.clientData.challenge = challenge };
}

// A server that checks the counter would refuse a replay for that reason, and most passkeys have
// none.
async function userWithoutCounter(context: CheckContext): Promise<UserWithPasskey> {
  const owner = await context.userWithPasskey({ signCount: 0 });
  await loginControl(context, owner);
  return owner;
}

interface Spent<C extends Ceremony> {
  /** The ceremony, with its session's present cookies. */
  now: Attempt<C>;
  /** The same ceremony, with the cookies that its session had before the response was sent. */
  before: PendingCeremony<C>;
}

async function spend<C extends Ceremony>(
  context: CheckContext,
  pending: PendingCeremony<C>,
  response: DeviceResponse,
): Promise<Spent<C>> {
  const before = { ...pending, session: pending.session.fork() };
  return { before, now: requireSuccess(await context.finish(pending, response, SKIP_WHO_AM_I)) };
}

async function spentLogin(
  context: CheckContext,
  { user, passkey }: UserWithPasskey,
  usernameless?: boolean,
): Promise<Spent<"login">> {
  if (usernameless) requireUsernamelessLogin(context);
  const pending = await context.start("login", user, { usernameless });
  return spend(context, pending, context.get(pending.options, passkey));
}

// A full account would refuse the second passkey for that reason.
async function userWithRoomForTwo(context: CheckContext): Promise<User> {
  return context.capabilities.addsPasskeyAfter && context.maxPasskeys > 2
    ? (await context.userWithRoom(2)).user
    : context.newUser();
}

async function spentRegistration(context: CheckContext): Promise<Spent<"register">> {
  const pending = await context.startRegistration(await userWithRoomForTwo(context));
  return spend(context, pending, context.create(pending.options));
}

/**
 * Spends a registration's challenge, and answers it again with a second passkey, in the session as
 * it is `now` or was `before`. Its twin asks for a new challenge.
 */
function afterRegistration(
  cookies: keyof Spent<"register">,
  ...edits: RegistrationEdit[]
): SetUp[] {
  return [async (context, faulty) => {
    const spent = await spentRegistration(context);
    const pending = spent[cookies];
    if (faulty) {
      return context.finish(pending, context.create(pending.options, undefined, ...edits));
    }
    // In a copy, as the management session would sign in again if it were turned away.
    const { user, session } = spent.now;
    return context.runCeremony("register", user, (options) => context.create(options), {
      session: session.fork(),
    });
  }];
}

/**
 * Spends a login's challenge, and answers it again with `edits`: at once, and after the steps before
 * the options, as the login may have used up its password step too. The twins ask for new options.
 */
function afterLogin(...edits: AssertionEdit[]): SetUp[] {
  return [false, true].map((repeatsSteps) => async (context, faulty) => {
    if (repeatsSteps && !context.can("repeatStepsBeforeLogin")) {
      throw new ForAnotherFlow("This login has no steps before its options");
    }
    const owner = await context.userWithPasskey();
    const { now } = await spentLogin(context, owner);
    if (!faulty) return context.login(now, { session: now.session, ...SKIP_WHO_AM_I });
    if (repeatsSteps) await now.session.repeatStepsBeforeLogin();
    return context.finish(now, context.get(now.options, now.passkey, ...edits), SKIP_WHO_AM_I);
  });
}

// New options bring a new CSRF token or ticket, whose lack could be why `afterLogin` is refused.
const afterNewOptions: SetUp = async (context, faulty) => {
  const { now } = await spentLogin(context, await context.userWithPasskey());
  const edits = faulty ? [withChallenge(now.options.challenge)] : [];
  return context.login(now, { session: now.session, ...SKIP_WHO_AM_I }, ...edits);
};

// A server that empties its stored challenge after use may then accept an empty one as equal to it.
function emptyAfterSpent(
  ceremony: Ceremony,
  setUps: (edit: Edit<DraftBase, unknown>) => SetUp[],
): Declared[] {
  return Object.entries({ missing: undefined, null: null, empty: "" }).map(([name, value]) =>
    twinCheck(
      `${ceremony}/challenge/${name}-after-spent`,
      "challenge",
      `a challenge that is ${name}, in a session whose own is spent`,
      setUps(withChallenge(value)),
    )
  );
}

function withEarlierCookies(name: string, sent: string, usernameless?: boolean): Declared {
  return attemptCheck(`login/challenge/${name}`, "challenge-reuse", sent, async (context) => {
    const owner = await context.userWithPasskey();
    const { before, now } = await spentLogin(context, owner, usernameless);
    return context.finish(before, context.get(before.options, now.passkey), SKIP_WHO_AM_I);
  });
}

const AT_ONCE = `${RESPONSES_AT_ONCE} responses sent at once for one challenge`;

async function sendAtOnce(
  context: CheckContext,
  begin: Begin,
): Promise<Observed & { winners: number }> {
  const [pending, respond] = await begin(context);
  const requests = Array.from(
    { length: RESPONSES_AT_ONCE },
    () => [{ ...pending, session: pending.session.fork() }, respond()] as const,
  );
  const settled = await Promise.allSettled(
    requests.map(([own, response]) => context.finish(own, response, SKIP_WHO_AM_I)),
  );
  const sent = settled.flatMap((one) => one.status === "fulfilled" ? [one.value] : []);
  // A response that was throttled, or could not be sent, took no part in the race.
  if (sent.length < 2) throw settled.find((one) => one.status === "rejected")?.reason;
  const accepted = sent.filter(({ succeeded }) => succeeded);
  // A registration may sign its session in, and only the accepted one has those cookies.
  if (pending.ceremony === "register" && accepted[0]) {
    pending.user.managementSession?.continueIn(accepted[0].session);
  }
  const winners = accepted.length;
  const seen = `Accepted ${winners > 1 ? winners : "at most one"} of ${AT_ONCE}`;
  const refused = sent.find(({ outcome }) => outcome.kind === "refused");
  return {
    ...allSucceeding(winners > 1 ? accepted : [refused ?? sent[0]]),
    tookEffect: winners > 1,
    seen,
    winners,
  };
}

function race(context: CheckContext, begin: Begin): Promise<Conclusion> {
  const round = () =>
    judgeEffect(context, {
      sent: AT_ONCE,
      attempt: () => sendAtOnce(context, begin),
      // The same set-up with one response, unless one of the several was accepted.
      control: async ({ winners }) => {
        if (winners > 0) return;
        await honestControl(context, async () => {
          const [pending, respond] = await begin(context);
          requireSuccess(await context.finish(pending, respond()));
        });
      },
    });
  return worstOf(context, "challenge-reuse", Array(ROUNDS).fill(round));
}

async function registrationRace(context: CheckContext): Promise<Conclusion> {
  const begin = async () => beginRegistration(context, await userWithRoomForTwo(context));
  const conclusion = await race(context, begin);
  // An account that holds one passkey refuses the others, whatever becomes of the challenge.
  if (conclusion.met) requireAll(context, "second-passkey");
  return conclusion;
}

function loginRace(context: CheckContext): Promise<Conclusion> {
  // The responses share a session, so who-am-I cannot tell how many of them signed it in.
  if (!context.capabilities.replyTells.login) throw repliesAlike("login");
  return race(context, async () => beginLogin(context, await userWithoutCounter(context)));
}

/** Checks that a challenge cannot be used twice. */
export const CHALLENGE_REUSE_CHECKS: Check[] = [
  ...inGroup("register", [
    attemptCheck(
      "register/challenge/replay",
      "challenge-reuse",
      "an accepted registration, sent again with the cookies that it first had",
      async (context) => {
        const { before, now } = await spentRegistration(context);
        return context.finish(before, now);
      },
      { title: "Refuses an accepted registration, sent again", knownId: true },
    ),
    twinCheck(
      "register/challenge/spent",
      "challenge-reuse",
      "a second passkey on a spent challenge",
      afterRegistration("now"),
    ),
    twinCheck(
      "register/challenge/spent-old-cookies",
      "challenge-reuse",
      "a second passkey on a spent challenge, with the earlier cookies",
      afterRegistration("before"),
    ),
    ...emptyAfterSpent("register", (edit) => afterRegistration("now", edit)),
    {
      id: "register/challenge/race",
      requirement: "challenge-reuse",
      title: "Accepts only one of several registrations sent at once for one challenge",
      run: registrationRace,
    },
  ]),
  ...inGroup("login", [
    attemptCheck(
      "login/challenge/replay",
      "challenge-reuse",
      "an accepted login, sent again with the cookies that it first had",
      async (context) => {
        const { before, now } = await spentLogin(context, await userWithoutCounter(context));
        return context.finish(before, now, SKIP_WHO_AM_I);
      },
    ),
    attemptCheck(
      "login/challenge/replay-older",
      "challenge-reuse",
      "an accepted login, sent again after a later one",
      async (context) => {
        const owner = await userWithoutCounter(context);
        const { before, now } = await spentLogin(context, owner);
        await spentLogin(context, owner);
        return context.finish(before, now, SKIP_WHO_AM_I);
      },
    ),
    attemptCheck(
      "login/challenge/replay-new-session",
      "challenge-reuse",
      "an accepted login, sent again in a new session",
      async (context) => {
        const { now } = await spentLogin(context, await userWithoutCounter(context));
        return context.finish(await context.start("login", now.user), now);
      },
    ),
    attemptCheck(
      "login/signature/earlier",
      "signature",
      "the signature of an earlier login, with a new challenge",
      async (context) => {
        const owner = await userWithoutCounter(context);
        let earlier: Uint8Array;
        requireSuccess(
          await context.login(owner, {}, { signed: ({ signature }) => earlier = signature }),
        );
        return context.login(owner, {}, { signed: (signed) => signed.signature = earlier });
      },
    ),
    twinCheck("login/challenge/spent", "challenge-reuse", "a new assertion on a spent challenge", [
      ...afterLogin(),
      afterNewOptions,
    ]),
    withEarlierCookies(
      "spent-old-cookies",
      "a new assertion on a spent challenge, with the earlier cookies",
    ),
    withEarlierCookies(
      "spent-usernameless",
      "a new assertion on the spent challenge of a usernameless login",
      true,
    ),
    ...emptyAfterSpent("login", afterLogin),
    {
      id: "login/challenge/race",
      requirement: "challenge-reuse",
      title: "Accepts only one of several logins sent at once for one challenge",
      run: loginRace,
    },
  ]),
];
