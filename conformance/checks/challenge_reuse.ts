// A challenge is spent once: in a replay, on a second response, or by two requests at a time.

import type { Edit } from "../../authenticator/response.ts";
import type { DraftBase } from "../../authenticator/draft.ts";
import { type Attempt, type Pending, requireSuccess } from "../context/attempt.ts";
import type { DeviceResponse } from "../context/ceremonies.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import type { User } from "../context/users.ts";
import { type Check, type Conclusion, met, violated } from "./check.ts";
import { optionsFor } from "./preconditions.ts";
import { attemptCheck, judge, loginControl } from "./trial.ts";

const RACERS = 4;
const RACES = 3;

// A session that has logged in once says "signed in" whatever happens next.
const SKIP_WHO_AM_I = { skipWhoAmI: true };

/** Returns the edit that puts this value in the place of the challenge. */
export function withChallenge(challenge: unknown): Edit<DraftBase, unknown> {
  return { draft: (draft) => draft.clientData.challenge = challenge };
}

// A counter would refuse a replay by itself, and most passkeys have none.
async function uncounted(context: CheckContext): Promise<UserWithPasskey> {
  const member = await context.userWithPasskey({ signCount: 0 });
  await loginControl(context, member);
  return member;
}

interface Spent<C extends "register" | "login"> {
  /** The ceremony, in its session as that is now. */
  now: Attempt<C>;
  /** The same ceremony, with the cookies that its session had before the answer. */
  before: Pending<C>;
}

async function spend<C extends "register" | "login">(
  context: CheckContext,
  pending: Pending<C>,
  answer: DeviceResponse,
): Promise<Spent<C>> {
  const before = { ...pending, session: pending.session.fork() };
  return { before, now: requireSuccess(await context.finish(pending, answer, SKIP_WHO_AM_I)) };
}

async function spentLogin(
  context: CheckContext,
  { user, passkey }: UserWithPasskey,
  usernameless?: boolean,
): Promise<Spent<"login">> {
  if (usernameless) optionsFor(context, "login", true);
  const pending = await context.start("login", user, { usernameless });
  return spend(context, pending, context.get(pending.options, passkey));
}

// A full account would refuse the second passkey for that reason.
async function roomForTwo(context: CheckContext): Promise<User> {
  return context.capabilities.addsPasskeyAfter && context.capabilities.maxPasskeys > 2
    ? (await context.userWithRoom(2)).user
    : context.newUser();
}

async function spentRegistration(context: CheckContext): Promise<Spent<"register">> {
  const pending = await context.startRegistration(await roomForTwo(context));
  return spend(context, pending, context.create(pending.options));
}

// A server that clears its slot may then find that nothing equals nothing.
const CLEARED: [string, unknown][] = [["missing", undefined], ["null", null], ["empty", ""]];

// Each round has users of its own, since its losers may count towards a lock-out.
async function race(
  context: CheckContext,
  begin: () => Promise<[Pending, () => DeviceResponse]>,
): Promise<Conclusion> {
  const sent = `${RACERS} responses sent at once for one challenge`;
  for (let round = 0; round < RACES; round++) {
    const [pending, answer] = await begin();
    const racers = Array.from(
      { length: RACERS },
      () => [{ ...pending, session: pending.session.fork() }, answer()] as const,
    );
    const settled = await Promise.allSettled(
      racers.map(([own, answer]) => context.finish(own, answer, SKIP_WHO_AM_I)),
    );
    const winners = settled.flatMap((one) =>
      one.status === "fulfilled" && one.value.succeeded ? [one.value] : []
    );
    if (winners.length > 1) {
      const finding = violated(
        `Accepted ${winners.length} of ${sent}`,
        ...winners.flatMap(({ exchanges }) => exchanges),
      );
      return { ...finding, sent, credential: winners[1].credential };
    }
    // A registration signs in the session that won.
    if (pending.ceremony === "register" && winners[0]) {
      pending.user.managementSession = winners[0].session;
    }
    await context.release(false);
  }
  requireSuccess(await context.login(await context.userWithPasskey()));
  return met(`Accepted at most one of ${sent}, in ${RACES} rounds`);
}

/** Checks that a challenge cannot be used twice. */
export const CHALLENGE_REUSE_CHECKS: Check[] = [
  {
    id: "register/challenge/replay",
    requirement: "challenge-reuse",
    title: "Refuses an accepted registration, sent again",
    run: (context) =>
      judge(context, {
        sent: "an accepted registration, sent again with the cookies that it first had",
        expect: "refuse",
        knownId: true,
        async attempt() {
          const { before, now } = await spentRegistration(context);
          return context.finish(before, now);
        },
      }),
  },
  attemptCheck(
    "register/challenge/spent",
    "challenge-reuse",
    "a second passkey on a spent challenge",
    async (context) => {
      const { now } = await spentRegistration(context);
      return context.finish(now, context.create(now.options));
    },
  ),
  attemptCheck(
    "register/challenge/spent-old-cookies",
    "challenge-reuse",
    "a second passkey on a spent challenge, with the earlier cookies",
    async (context) => {
      const { before } = await spentRegistration(context);
      return context.finish(before, context.create(before.options));
    },
  ),
  ...CLEARED.map(([name, value]) =>
    attemptCheck(
      `register/challenge/${name}-after-spent`,
      "challenge",
      `a challenge that is ${name}, in a session whose own is spent`,
      async (context) => {
        const { now } = await spentRegistration(context);
        return context.finish(now, context.create(now.options, undefined, withChallenge(value)));
      },
    )
  ),
  {
    id: "register/challenge/race",
    requirement: "challenge-reuse",
    title: "Accepts only one of several registrations sent at once for one challenge",
    run: (context) =>
      race(context, async () => {
        const pending = await context.startRegistration(await roomForTwo(context));
        return [pending, () => context.create(pending.options)];
      }),
  },
  attemptCheck(
    "login/challenge/replay",
    "challenge-reuse",
    "an accepted login, sent again with the cookies that it first had",
    async (context) => {
      const { before, now } = await spentLogin(context, await uncounted(context));
      return context.finish(before, now, SKIP_WHO_AM_I);
    },
  ),
  attemptCheck(
    "login/challenge/replay-older",
    "challenge-reuse",
    "an accepted login, sent again after a later one",
    async (context) => {
      const member = await uncounted(context);
      const { before, now } = await spentLogin(context, member);
      await spentLogin(context, member);
      return context.finish(before, now, SKIP_WHO_AM_I);
    },
  ),
  attemptCheck(
    "login/challenge/replay-new-session",
    "challenge-reuse",
    "an accepted login, sent again in a new session",
    async (context) => {
      const { now } = await spentLogin(context, await uncounted(context));
      return context.finish(await context.start("login", now.user), now);
    },
  ),
  attemptCheck(
    "login/signature/earlier",
    "signature",
    "the signature of an earlier login, with a new challenge",
    async (context) => {
      const member = await uncounted(context);
      let earlier: Uint8Array;
      requireSuccess(
        await context.login(member, {}, { signed: ({ signature }) => earlier = signature }),
      );
      return context.login(member, {}, { signed: (signed) => signed.signature = earlier });
    },
  ),
  attemptCheck(
    "login/challenge/spent",
    "challenge-reuse",
    "a new assertion on a spent challenge",
    async (context) => {
      const { now } = await spentLogin(context, await context.userWithPasskey());
      return context.finish(now, context.get(now.options, now.passkey), SKIP_WHO_AM_I);
    },
  ),
  attemptCheck(
    "login/challenge/spent-old-cookies",
    "challenge-reuse",
    "a new assertion on a spent challenge, with the earlier cookies",
    async (context) => {
      const { before, now } = await spentLogin(context, await context.userWithPasskey());
      return context.finish(before, context.get(before.options, now.passkey), SKIP_WHO_AM_I);
    },
  ),
  attemptCheck(
    "login/challenge/spent-usernameless",
    "challenge-reuse",
    "a new assertion on the spent challenge of a usernameless login",
    async (context) => {
      const { before, now } = await spentLogin(context, await context.userWithPasskey(), true);
      return context.finish(before, context.get(before.options, now.passkey), SKIP_WHO_AM_I);
    },
  ),
  ...CLEARED.map(([name, value]) =>
    attemptCheck(
      `login/challenge/${name}-after-spent`,
      "challenge",
      `a challenge that is ${name}, in a session whose own is spent`,
      async (context) => {
        const { now } = await spentLogin(context, await context.userWithPasskey());
        return context.finish(
          now,
          context.get(now.options, now.passkey, withChallenge(value)),
          SKIP_WHO_AM_I,
        );
      },
    )
  ),
  {
    id: "login/challenge/race",
    requirement: "challenge-reuse",
    title: "Accepts only one of several logins sent at once for one challenge",
    run: (context) =>
      race(context, async () => {
        const { user, passkey } = await uncounted(context);
        const pending = await context.start("login", user);
        return [pending, () => context.get(pending.options, passkey)];
      }),
  },
];
