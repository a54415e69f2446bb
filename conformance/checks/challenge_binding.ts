// A challenge belongs to one user and one session, for a while.

import { setTimeout as sleep } from "node:timers/promises";
import type { DraftBase } from "../../authenticator/draft.ts";
import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import type { Edit } from "../../authenticator/response.ts";
import type { Attempt, PendingCeremony } from "../context/attempt.ts";
import { reportsAccountName } from "../context/capabilities.ts";
import type { CheckContext } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { Ceremony } from "../target/target.ts";
import { attemptCheck } from "./attempt_check.ts";
import { type Begin, beginLogin, beginRegistration } from "./begin.ts";
import { withChallenge } from "./challenge_reuse.ts";
import { type Check, type Declared, inGroup } from "./check.ts";
import { requireAll, requireAllowList, skipIfLockedOut } from "./preconditions.ts";
import { twinCheck } from "./twin_check.ts";

/** When the other ceremony begins. A server with one place for both keeps the latest challenge. */
export const ORDERS = ["later", "earlier"] as const;

/** One of {@linkcode ORDERS}. */
export type Order = typeof ORDERS[number];

const NAMES = { later: "other-user", earlier: "other-user-earlier" };

/** Begins two ceremonies, the foreign one later or earlier than the own. */
export async function inOrder<A, B>(
  order: Order,
  own: () => Promise<A>,
  foreign: () => Promise<B>,
): Promise<[A, B]> {
  if (order === "later") return [await own(), await foreign()];
  const first = await foreign();
  return [await own(), first];
}

/** Returns the edit that puts in another ceremony's challenge if `faulty`, and else does nothing. */
export function withChallengeIf(
  faulty: boolean,
  { options }: PendingCeremony,
): Edit<DraftBase, unknown> {
  return faulty ? withChallenge(options.challenge) : {};
}

function setsCookie({ exchange }: PendingCeremony): boolean {
  return Object.keys(exchange?.reply?.headers ?? {}).some((name) =>
    name.toLowerCase() === "set-cookie"
  );
}

/** Declares the check that sends a response to the ceremony that `begin` gives, after a wait. */
function expired(ceremony: Ceremony, begin: Begin): Declared {
  const attempt = async (context: CheckContext) => {
    const [pending, respond] = await begin(context);
    const { expiryMs, signal } = context.runContext.settings;
    await sleep(expiryMs, undefined, { signal });
    return context.finish(pending, respond());
  };
  const id = `${ceremony}/challenge/expired`;
  const sent = "a challenge older than --expiry";
  return attemptCheck(id, "challenge-expiry", sent, attempt, { needs: "--expiry" });
}

function otherUsersRegistration(order: Order): Declared {
  return twinCheck(
    `register/challenge/${NAMES[order]}`,
    "challenge-binding",
    `the challenge of another user's registration, begun ${order}`,
    [async (context, faulty) => {
      if (!reportsAccountName(context.capabilities)) requireAll(context, "named-login");
      const [user, other] = [await context.userToRegister(), await context.userToRegister()];
      const [own, foreign] = await inOrder(
        order,
        () => context.startRegistration(user),
        () => context.startRegistration(other),
      );
      const response = context.create(own.options, undefined, withChallengeIf(faulty, foreign));
      return context.finish(own, response);
    }],
    // A server without sessions may rightly store this as the other user's passkey. So it counts
    // as accepted only if it logs in as this user.
    { validPasskey: true },
  );
}

function otherUsersLogin(order: Order): Declared {
  return twinCheck(
    `login/challenge/${NAMES[order]}`,
    "challenge-binding",
    `the challenge of another user's login, begun ${order}`,
    [async (context, faulty) => {
      requireAllowList(context);
      const [owner, other] = [await context.userWithPasskey(), await context.userWithPasskey()];
      const [[own, respond], foreign] = await inOrder(
        order,
        () => beginLogin(context, owner),
        () => context.start("login", other.user),
      );
      return context.finish(own, respond(withChallengeIf(faulty, foreign)));
    }],
  );
}

async function otherSession(context: CheckContext): Promise<Attempt> {
  const [foreign, respond] = await beginLogin(context, await context.userWithPasskey());
  const own = await context.start("login", foreign.user);
  const attempt = await context.finish(own, respond());
  if (attempt.succeeded && !setsCookie(own)) {
    throw new Skip(
      "The options come with no session, so a challenge is all that tells ceremonies apart",
    );
  }
  return attempt;
}

/** Checks that a challenge works only where it was issued. */
export const CHALLENGE_BINDING_CHECKS: Check[] = [
  ...inGroup("register", [
    ...ORDERS.map(otherUsersRegistration),
    expired(
      "register",
      async (context) => beginRegistration(context, await context.userToRegister()),
    ),
  ]),
  ...inGroup("login", [
    ...ORDERS.map(otherUsersLogin),
    attemptCheck(
      "login/challenge/other-session",
      "challenge-session",
      "the challenge that another browser was given",
      otherSession,
    ),
    expired("login", async (context) => beginLogin(context, await context.userWithPasskey())),
    attemptCheck(
      "login/challenge/after-refusal",
      "challenge-policy",
      "a second try on a challenge, after a refused one",
      async (context) => {
        const [pending, respond] = await beginLogin(context, await context.userWithPasskey());
        const first = await context.finish(pending, respond(withSignatureBitFlipped));
        if (first.succeeded) throw new Skip("The first try, with a bad signature, was accepted");
        return skipIfLockedOut(context, context.finish(pending, respond()));
      },
    ),
    attemptCheck(
      "login/challenge/superseded",
      "challenge-policy",
      "the older of a session's two challenges",
      async (context) => {
        const [older, respond] = await beginLogin(context, await context.userWithPasskey());
        return context.finish(await context.start("login", older.user, older), respond());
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
        requireAll(context, "concurrency");
        const [owner, other] = [await context.userWithPasskey(), await context.userWithPasskey()];
        const [pending, respond] = await beginLogin(context, owner);
        await context.start("login", other.user);
        return context.finish(pending, respond());
      },
    ),
  ]),
];
