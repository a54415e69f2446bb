// A challenge is spent once: in a replay, on a second response, or by two requests at a time.

import type { Edit } from "../../authenticator/response.ts";
import type { DraftBase } from "../../authenticator/draft.ts";
import { type Attempt, type Pending, relyOn } from "../context/attempt.ts";
import type { Answer } from "../context/ceremonies.ts";
import type { Lab, Member } from "../context/check_context.ts";
import type { User } from "../context/users.ts";
import { broken, type Check, type Finding, held } from "./check.ts";
import { optionsFor } from "./preconditions.ts";
import { judge, loginControl, scenario } from "./trial.ts";

const RACERS = 4;
const RACES = 3;

// A session that has logged in once says "signed in" whatever happens next.
const BY_REPLY = { byReply: true };

/** Returns the edit that puts this value in the place of the challenge. */
export function withChallenge(challenge: unknown): Edit<DraftBase, unknown> {
  return { draft: (draft) => draft.clientData.challenge = challenge };
}

// A counter would refuse a replay by itself, and most passkeys have none.
async function uncounted(lab: Lab): Promise<Member> {
  const member = await lab.member({ signCount: 0 });
  await loginControl(lab, member);
  return member;
}

interface Spent<C extends "register" | "login"> {
  /** The ceremony, in its session as that is now. */
  now: Attempt<C>;
  /** The same ceremony, with the cookies that its session had before the answer. */
  before: Pending<C>;
}

async function spend<C extends "register" | "login">(
  lab: Lab,
  pending: Pending<C>,
  answer: Answer,
): Promise<Spent<C>> {
  const before = { ...pending, session: pending.session.fork() };
  return { before, now: relyOn(await lab.finish(pending, answer, BY_REPLY)) };
}

async function spentLogin(
  lab: Lab,
  { user, passkey }: Member,
  usernameless?: boolean,
): Promise<Spent<"login">> {
  if (usernameless) optionsFor(lab, "login", true);
  const pending = await lab.start("login", user, { usernameless });
  return spend(lab, pending, lab.get(pending.options, passkey));
}

// A full account would refuse the second passkey for that reason.
async function roomForTwo(lab: Lab): Promise<User> {
  return lab.facts.addsAfter && lab.facts.room > 2
    ? (await lab.memberWithRoom(2)).user
    : lab.newcomer();
}

async function spentRegistration(lab: Lab): Promise<Spent<"register">> {
  const pending = await lab.startRegistration(await roomForTwo(lab));
  return spend(lab, pending, lab.create(pending.options));
}

// A server that clears its slot may then find that nothing equals nothing.
const CLEARED: [string, unknown][] = [["missing", undefined], ["null", null], ["empty", ""]];

// Each round has users of its own, since its losers may count towards a lock-out.
async function race(lab: Lab, begin: () => Promise<[Pending, () => Answer]>): Promise<Finding> {
  const sent = `${RACERS} responses sent at once for one challenge`;
  for (let round = 0; round < RACES; round++) {
    const [pending, answer] = await begin();
    const racers = Array.from(
      { length: RACERS },
      () => [{ ...pending, session: pending.session.fork() }, answer()] as const,
    );
    const settled = await Promise.allSettled(
      racers.map(([own, answer]) => lab.finish(own, answer, BY_REPLY)),
    );
    const winners = settled.flatMap((one) =>
      one.status === "fulfilled" && one.value.accepted ? [one.value] : []
    );
    if (winners.length > 1) {
      const finding = broken(
        `Accepted ${winners.length} of ${sent}`,
        ...winners.flatMap(({ exchanges }) => exchanges),
      );
      return { ...finding, sent, credential: winners[1].credential };
    }
    // A registration signs in the session that won.
    if (pending.ceremony === "register" && winners[0]) pending.user.home = winners[0].session;
    await lab.release(false);
  }
  relyOn(await lab.login(await lab.member()));
  return held(`Accepted at most one of ${sent}, in ${RACES} rounds`);
}

/** Checks that a challenge cannot be used twice. */
export const CHALLENGE_REUSE_CHECKS: Check[] = [
  {
    id: "register/challenge/replay",
    cause: "challenge-reuse",
    title: "Refuses an accepted registration, sent again",
    run: (lab) =>
      judge(lab, {
        sent: "an accepted registration, sent again with the cookies that it first had",
        expect: "refuse",
        knownId: true,
        async attempt() {
          const { before, now } = await spentRegistration(lab);
          return lab.finish(before, now);
        },
      }),
  },
  scenario(
    "register/challenge/spent",
    "challenge-reuse",
    "a second passkey on a spent challenge",
    async (lab) => {
      const { now } = await spentRegistration(lab);
      return lab.finish(now, lab.create(now.options));
    },
  ),
  scenario(
    "register/challenge/spent-old-cookies",
    "challenge-reuse",
    "a second passkey on a spent challenge, with the earlier cookies",
    async (lab) => {
      const { before } = await spentRegistration(lab);
      return lab.finish(before, lab.create(before.options));
    },
  ),
  ...CLEARED.map(([name, value]) =>
    scenario(
      `register/challenge/${name}-after-spent`,
      "challenge",
      `a challenge that is ${name}, in a session whose own is spent`,
      async (lab) => {
        const { now } = await spentRegistration(lab);
        return lab.finish(now, lab.create(now.options, undefined, withChallenge(value)));
      },
    )
  ),
  {
    id: "register/challenge/race",
    cause: "challenge-reuse",
    title: "Accepts only one of several registrations sent at once for one challenge",
    run: (lab) =>
      race(lab, async () => {
        const pending = await lab.startRegistration(await roomForTwo(lab));
        return [pending, () => lab.create(pending.options)];
      }),
  },
  scenario(
    "login/challenge/replay",
    "challenge-reuse",
    "an accepted login, sent again with the cookies that it first had",
    async (lab) => {
      const { before, now } = await spentLogin(lab, await uncounted(lab));
      return lab.finish(before, now, BY_REPLY);
    },
  ),
  scenario(
    "login/challenge/replay-older",
    "challenge-reuse",
    "an accepted login, sent again after a later one",
    async (lab) => {
      const member = await uncounted(lab);
      const { before, now } = await spentLogin(lab, member);
      await spentLogin(lab, member);
      return lab.finish(before, now, BY_REPLY);
    },
  ),
  scenario(
    "login/challenge/replay-new-session",
    "challenge-reuse",
    "an accepted login, sent again in a new session",
    async (lab) => {
      const { now } = await spentLogin(lab, await uncounted(lab));
      return lab.finish(await lab.start("login", now.user), now);
    },
  ),
  scenario(
    "login/signature/earlier",
    "signature",
    "the signature of an earlier login, with a new challenge",
    async (lab) => {
      const member = await uncounted(lab);
      let earlier: Uint8Array;
      relyOn(await lab.login(member, {}, { signed: ({ signature }) => earlier = signature }));
      return lab.login(member, {}, { signed: (signed) => signed.signature = earlier });
    },
  ),
  scenario(
    "login/challenge/spent",
    "challenge-reuse",
    "a new assertion on a spent challenge",
    async (lab) => {
      const { now } = await spentLogin(lab, await lab.member());
      return lab.finish(now, lab.get(now.options, now.passkey), BY_REPLY);
    },
  ),
  scenario(
    "login/challenge/spent-old-cookies",
    "challenge-reuse",
    "a new assertion on a spent challenge, with the earlier cookies",
    async (lab) => {
      const { before, now } = await spentLogin(lab, await lab.member());
      return lab.finish(before, lab.get(before.options, now.passkey), BY_REPLY);
    },
  ),
  scenario(
    "login/challenge/spent-usernameless",
    "challenge-reuse",
    "a new assertion on the spent challenge of a usernameless login",
    async (lab) => {
      const { before, now } = await spentLogin(lab, await lab.member(), true);
      return lab.finish(before, lab.get(before.options, now.passkey), BY_REPLY);
    },
  ),
  ...CLEARED.map(([name, value]) =>
    scenario(
      `login/challenge/${name}-after-spent`,
      "challenge",
      `a challenge that is ${name}, in a session whose own is spent`,
      async (lab) => {
        const { now } = await spentLogin(lab, await lab.member());
        return lab.finish(now, lab.get(now.options, now.passkey, withChallenge(value)), BY_REPLY);
      },
    )
  ),
  {
    id: "login/challenge/race",
    cause: "challenge-reuse",
    title: "Accepts only one of several logins sent at once for one challenge",
    run: (lab) =>
      race(lab, async () => {
        const { user, passkey } = await uncounted(lab);
        const pending = await lab.start("login", user);
        return [pending, () => lab.get(pending.options, passkey)];
      }),
  },
];
