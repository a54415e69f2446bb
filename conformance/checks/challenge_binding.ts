// A challenge belongs to one user, one session and one ceremony, for a while.

import { setTimeout as sleep } from "node:timers/promises";
import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import type { Attempt, PendingCeremony } from "../context/attempt.ts";
import { type CheckContext, unlessRefused } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import { judgeTestCase } from "../judge/judge.ts";
import { attemptCheck } from "./attempt_check.ts";
import { withChallenge } from "./challenge_reuse.ts";
import type { Check } from "./check.ts";
import { requireAllowList, requireNamedLogin } from "./preconditions.ts";

// A server that stores one challenge for all users keeps the latest, so both orders are tried.
const ORDERS = [["other-user", "later"], ["other-user-earlier", "earlier"]] as const;

async function inOrder<A, B>(
  order: "later" | "earlier",
  own: () => Promise<A>,
  foreign: () => Promise<B>,
): Promise<[A, B]> {
  if (order === "later") return [await own(), await foreign()];
  const first = await foreign();
  return [await own(), first];
}

function setsCookie({ exchange }: PendingCeremony): boolean {
  return Object.keys(exchange?.reply?.headers ?? {}).some((name) =>
    name.toLowerCase() === "set-cookie"
  );
}

async function afterWaiting<P extends PendingCeremony>(
  context: CheckContext,
  pending: P,
): Promise<P> {
  const { expiryMs, signal } = context.runContext.settings;
  await sleep(expiryMs, undefined, { signal });
  return pending;
}

// It is for `user` where an account can hold a second passkey, and otherwise for a new user.
function startSecondRegistration(
  context: CheckContext,
  user: User,
): Promise<PendingCeremony<"register">> {
  return context.startRegistration(
    context.capabilities.addsPasskeyAfter ? user : context.newUser(),
  );
}

function otherUsersRegistration([name, order]: typeof ORDERS[number]): Check {
  const sent = `the challenge of another user's registration, begun ${order}`;
  return {
    id: `register/challenge/${name}`,
    requirement: "challenge-binding",
    title: `Refuses ${sent}`,
    async run(context) {
      const [user, other] = [await context.userToRegister(), await context.userToRegister()];
      return judgeTestCase(context, {
        sent,
        expect: "refuse",
        // A server without sessions may rightly store this as the other user's passkey. So it
        // counts as accepted only if it logs in as this user.
        validPasskey: true,
        async attempt() {
          if (!context.capabilities.reportsAccountName) requireNamedLogin(context);
          const [own, foreign] = await inOrder(
            order,
            () => context.startRegistration(user),
            () => context.startRegistration(other),
          );
          const attempt = await context.finish(
            own,
            context.create(own.options, undefined, withChallenge(foreign.options.challenge)),
          );
          if (attempt.succeeded) context.discardUsers();
          return attempt;
        },
      });
    },
  };
}

async function otherSession(context: CheckContext): Promise<Attempt> {
  const { user, passkey } = await context.userWithPasskey();
  const foreign = await context.start("login", user);
  const own = await context.start("login", user);
  const attempt = await context.finish(own, context.get(foreign.options, passkey));
  if (attempt.succeeded && !setsCookie(own)) {
    throw new Skip(
      "The options come with no session, so a challenge is all that tells ceremonies apart",
    );
  }
  return attempt;
}

/** Checks that a challenge works only where it was issued. */
export const CHALLENGE_BINDING_CHECKS: Check[] = [
  ...ORDERS.map(otherUsersRegistration),
  attemptCheck(
    "register/challenge/other-ceremony",
    "challenge-binding",
    "the challenge of a login",
    async (context) => {
      const { user } = await context.userWithRoomIfPossible();
      const own = await startSecondRegistration(context, user);
      const login =
        await unlessRefused(context.start("login", user, own.user === user ? own : {})) ??
          await context.start("login", user);
      return context.finish(
        own,
        context.create(own.options, undefined, withChallenge(login.options.challenge)),
      );
    },
  ),
  attemptCheck(
    "register/challenge/expired",
    "challenge-expiry",
    "a challenge older than --expiry",
    async (context) => {
      const pending = await afterWaiting(
        context,
        await context.startRegistration(await context.userToRegister()),
      );
      return context.finish(pending, context.create(pending.options));
    },
    { needs: "--expiry" },
  ),
  ...ORDERS.map(([name, order]) =>
    attemptCheck(
      `login/challenge/${name}`,
      "challenge-binding",
      `the challenge of another user's login, begun ${order}`,
      async (context) => {
        requireAllowList(context);
        const [{ user, passkey }, other] = [
          await context.userWithPasskey(),
          await context.userWithPasskey(),
        ];
        const [own, theirs] = await inOrder(
          order,
          () => context.start("login", user),
          () => context.start("login", other.user),
        );
        return context.finish(own, context.get(theirs.options, passkey));
      },
    )
  ),
  attemptCheck(
    "login/challenge/other-session",
    "challenge-session",
    "the challenge that another browser was given",
    otherSession,
  ),
  attemptCheck(
    "login/challenge/other-ceremony",
    "challenge-binding",
    "the challenge of a registration",
    async (context) => {
      const { user, passkey } = await context.userWithRoomIfPossible();
      const inSignedInSession = context.capabilities.addsPasskeyAfter &&
        await unlessRefused(
          context.start("login", user, { session: await context.managementSession(user) }),
        );
      const own = inSignedInSession || await context.start("login", user);
      const { options } = await startSecondRegistration(context, user);
      return context.finish(
        own,
        context.get(own.options, passkey, withChallenge(options.challenge)),
        { skipWhoAmI: Boolean(inSignedInSession) },
      );
    },
  ),
  attemptCheck(
    "login/challenge/expired",
    "challenge-expiry",
    "a challenge older than --expiry",
    async (context) => {
      const { user, passkey } = await context.userWithPasskey();
      const pending = await afterWaiting(context, await context.start("login", user));
      return context.finish(pending, context.get(pending.options, passkey));
    },
    { needs: "--expiry" },
  ),
  attemptCheck(
    "login/challenge/after-refusal",
    "challenge-policy",
    "a second try on a challenge, after a refused one",
    async (context) => {
      const { user, passkey } = await context.userWithPasskey();
      const pending = await context.start("login", user);
      const first = await context.finish(
        pending,
        context.get(pending.options, passkey, withSignatureBitFlipped),
      );
      if (first.succeeded) throw new Skip("The first try, with a bad signature, was accepted");
      return context.finish(pending, context.get(pending.options, passkey));
    },
  ),
  attemptCheck(
    "login/challenge/superseded",
    "challenge-policy",
    "the older of a session's two challenges",
    async (context) => {
      const { user, passkey } = await context.userWithPasskey();
      const older = await context.start("login", user);
      return context.finish(
        await context.start("login", user, older),
        context.get(older.options, passkey),
      );
    },
  ),
  attemptCheck(
    "login/challenge/latest",
    "concurrent-ceremonies",
    "the newer of a session's two challenges, as after autofill is abandoned",
    async (context) => {
      const owner = await context.userWithPasskey();
      return context.login(owner, await context.start("login", owner.user));
    },
  ),
  attemptCheck(
    "login/challenge/interleaved",
    "concurrent-ceremonies",
    "a login that another user's began in the middle of",
    async (context) => {
      if (context.target.traits.concurrency === 1) {
        throw new Skip("The profile allows one ceremony at a time");
      }
      const [{ user, passkey }, other] = [
        await context.userWithPasskey(),
        await context.userWithPasskey(),
      ];
      const pending = await context.start("login", user);
      await context.start("login", other.user);
      return context.finish(pending, context.get(pending.options, passkey));
    },
  ),
];
