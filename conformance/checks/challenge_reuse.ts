// A challenge works once. These checks use it again: in a replay, in a second response, and in
// several requests at a time.

import type { DraftBase } from "../../authenticator/draft.ts";
import type { AssertionEdit, Edit } from "../../authenticator/response.ts";
import { type Attempt, type PendingCeremony, requireSuccess } from "../context/attempt.ts";
import { type DeviceResponse, repliesAlike } from "../context/ceremonies.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import { type Conclusion, met, violated } from "../judge/conclusion.ts";
import { loginControl } from "../judge/controls.ts";
import { attemptCheck } from "./attempt_check.ts";
import type { Check } from "./check.ts";
import { requireUsernamelessLogin } from "./preconditions.ts";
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

interface Spent<C extends "register" | "login"> {
  /** The ceremony, with its session's present cookies. */
  now: Attempt<C>;
  /** The same ceremony, with the cookies that its session had before the response was sent. */
  before: PendingCeremony<C>;
}

async function spend<C extends "register" | "login">(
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
  return context.capabilities.addsPasskeyAfter && context.capabilities.maxPasskeys > 2
    ? (await context.userWithRoom(2)).user
    : context.newUser();
}

async function spentRegistration(context: CheckContext): Promise<Spent<"register">> {
  const pending = await context.startRegistration(await userWithRoomForTwo(context));
  return spend(context, pending, context.create(pending.options));
}

/** Spends a registration's challenge, and then does `again`. Its twin asks for a new challenge. */
function afterRegistration(
  again: (context: CheckContext, spent: Spent<"register">) => Promise<Attempt>,
): SetUp {
  return async (context, faulty) => {
    const spent = await spentRegistration(context);
    if (faulty) return again(context, spent);
    // In a copy, as the management session would sign in again if it were turned away.
    const { user, session } = spent.now;
    return context.runCeremony("register", user, (options) => context.create(options), {
      session: session.fork(),
    });
  };
}

/**
 * Spends a login's challenge, and answers it again with `edits`: at once, and after the steps before
 * the options, as the login may have used up its password step too. The twins ask for new options.
 */
function afterLogin(...edits: AssertionEdit[]): SetUp[] {
  return [false, true].map((repeatsSteps) => async (context, faulty) => {
    const owner = await context.userWithPasskey();
    if (repeatsSteps && !context.open(owner.user.account).repeatStepsBeforeLogin) {
      throw new Skip("The profile has no steps before a login");
    }
    const { now } = await spentLogin(context, owner);
    if (!faulty) return context.login(now, { session: now.session, ...SKIP_WHO_AM_I });
    if (repeatsSteps) await now.session.repeatStepsBeforeLogin!();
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
const EMPTY_VALUES: [string, unknown][] = [["missing", undefined], ["null", null], ["empty", ""]];

// Each round has new users, since its refused responses may count towards a lock-out.
async function race(
  context: CheckContext,
  begin: () => Promise<[PendingCeremony, () => DeviceResponse]>,
): Promise<Conclusion> {
  const sent = `${RESPONSES_AT_ONCE} responses sent at once for one challenge`;
  let winners = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const [pending, respond] = await begin();
    const requests = Array.from(
      { length: RESPONSES_AT_ONCE },
      () => [{ ...pending, session: pending.session.fork() }, respond()] as const,
    );
    const settled = await Promise.allSettled(
      requests.map(([own, response]) => context.finish(own, response, SKIP_WHO_AM_I)),
    );
    const accepted = settled.flatMap((one) =>
      one.status === "fulfilled" && one.value.succeeded ? [one.value] : []
    );
    if (accepted.length > 1) {
      const conclusion = violated(
        `Accepted ${accepted.length} of ${sent}`,
        ...accepted.flatMap(({ exchanges }) => exchanges),
      );
      return { ...conclusion, sent, credential: accepted[1].credential };
    }
    // A response that was throttled, or could not be sent, took no part in the race.
    const missing = settled.filter((one) => one.status === "rejected");
    if (settled.length - missing.length < 2) throw missing[0].reason;
    winners += accepted.length;
    // A registration may sign its session in, and only the accepted one has those cookies.
    if (pending.ceremony === "register" && accepted[0]) {
      pending.user.managementSession?.continueIn(accepted[0].session);
    }
    await context.releaseUsers({ reusable: false });
  }
  // The control: the same set-up with one response.
  if (winners === 0) {
    const [pending, respond] = await begin();
    requireSuccess(await context.finish(pending, respond()));
  }
  return met(`Accepted at most one of ${sent}, in ${ROUNDS} rounds`);
}

async function registrationRace(context: CheckContext): Promise<Conclusion> {
  const conclusion = await race(context, async () => {
    const pending = await context.startRegistration(await userWithRoomForTwo(context));
    return [pending, () => context.create(pending.options)];
  });
  // An account that holds one passkey refuses the others, whatever becomes of the challenge.
  if (conclusion.met && !context.capabilities.addsPasskeyAfter) {
    throw context.capabilities.noSecondPasskey;
  }
  return conclusion;
}

function loginRace(context: CheckContext): Promise<Conclusion> {
  // The responses share a session, so who-am-I cannot tell how many of them signed it in.
  if (!context.capabilities.replyTells.login) throw repliesAlike("login");
  return race(context, async () => {
    const { user, passkey } = await userWithoutCounter(context);
    const pending = await context.start("login", user);
    return [pending, () => context.get(pending.options, passkey)];
  });
}

/** Checks that a challenge cannot be used twice. */
export const CHALLENGE_REUSE_CHECKS: Check[] = [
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
    [
      afterRegistration((context, { now }) => context.finish(now, context.create(now.options))),
    ],
  ),
  twinCheck(
    "register/challenge/spent-old-cookies",
    "challenge-reuse",
    "a second passkey on a spent challenge, with the earlier cookies",
    [afterRegistration((context, { before }) =>
      context.finish(before, context.create(before.options))
    )],
  ),
  ...EMPTY_VALUES.map(([name, value]) =>
    twinCheck(
      `register/challenge/${name}-after-spent`,
      "challenge",
      `a challenge that is ${name}, in a session whose own is spent`,
      [afterRegistration((context, { now }) =>
        context.finish(now, context.create(now.options, undefined, withChallenge(value)))
      )],
    )
  ),
  {
    id: "register/challenge/race",
    requirement: "challenge-reuse",
    title: "Accepts only one of several registrations sent at once for one challenge",
    run: registrationRace,
  },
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
  ...EMPTY_VALUES.map(([name, value]) =>
    twinCheck(
      `login/challenge/${name}-after-spent`,
      "challenge",
      `a challenge that is ${name}, in a session whose own is spent`,
      afterLogin(withChallenge(value)),
    )
  ),
  {
    id: "login/challenge/race",
    requirement: "challenge-reuse",
    title: "Accepts only one of several logins sent at once for one challenge",
    run: loginRace,
  },
];
