// A challenge belongs to one kind of ceremony. Which set-up can show that it does not depends on
// where the server keeps challenges, so each check tries several.

import { requireSuccess } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { ForAnotherFlow } from "../context/undecided.ts";
import { inOrder, type Order, ORDERS, withChallengeIf } from "./challenge_binding.ts";
import { type Check, inGroup } from "./check.ts";
import { requireAll } from "./preconditions.ts";
import { type SetUp, twinCheck } from "./twin_check.ts";

/** Whether the two ceremonies begin in one session, or each in its own. */
type Sessions = "shared" | "separate";

const SAME_SESSION = "It does so only in a session that was given the options of both ceremonies.";

function inEachOrderAndSession(setUp: (order: Order, sessions: Sessions) => SetUp): SetUp[] {
  return (["shared", "separate"] as const).flatMap((sessions) =>
    ORDERS.map((order) =>
      Object.assign(setUp(order, sessions), sessions === "shared" && { harmless: SAME_SESSION })
    )
  );
}

function registrationWithLoginChallenge(order: Order, sessions: Sessions): SetUp {
  return async (context, faulty) => {
    const owner = await context.userWithRoomIfPossible();
    const user = context.capabilities.addsPasskeyAfter ? owner.user : context.newUser();
    // A new user's session has no name to log in with.
    const usernameless = sessions === "shared" && user !== owner.user;
    if (usernameless && !context.capabilities.usernamelessOptions) {
      throw context.capabilities.noUsernamelessLogin;
    }
    const session = sessions === "shared" ? await context.sessionToRegister(user) : undefined;
    const [own, login] = await inOrder(
      order,
      () => context.startRegistration(user),
      () => context.start("login", owner.user, { session, usernameless }),
    );
    return context.finish(
      own,
      context.create(own.options, undefined, withChallengeIf(faulty, login)),
    );
  };
}

function loginWithRegistrationChallenge(order: Order, sessions: Sessions): SetUp {
  return async (context, faulty) => {
    const { user, passkey } = await context.userWithRoomIfPossible();
    if (!context.createsAccounts && context.maxPasskeys === 1) {
      throw context.capabilities.noSecondPasskey;
    }
    const session = sessions === "shared" ? await context.managementSession(user) : undefined;
    const [own, registration] = await inOrder(
      order,
      () => context.start("login", user, { session }),
      () => context.startRegistration(user),
    );
    const response = context.get(own.options, passkey, withChallengeIf(faulty, registration));
    return context.finish(own, response, { skipWhoAmI: session !== undefined });
  };
}

// An account with one passkey may get no more creation options, but a sign-up that was begun twice
// leaves a challenge over.
const loginWithSpareChallenge: SetUp = async (context, faulty) => {
  requireOnePasskeyAccounts(context);
  const user = context.newUser();
  const spare = await context.startRegistration(user);
  const { passkey } = requireSuccess(await context.register(user));
  return context.login({ user, passkey }, {}, withChallengeIf(faulty, spare));
};

const loginWithStrangersChallenge: SetUp = async (context, faulty) => {
  requireOnePasskeyAccounts(context);
  const owner = await context.userWithPasskey();
  const signUp = await context.startRegistration(context.newUser());
  return context.login(owner, {}, withChallengeIf(faulty, signUp));
};

function requireOnePasskeyAccounts(context: CheckContext): void {
  requireAll(context, "new-accounts");
  if (context.capabilities.addsPasskeyAfter) {
    throw new ForAnotherFlow("The other set-ups cover this server");
  }
}

/** Checks that neither ceremony takes a challenge that was issued for the other. */
export const CHALLENGE_CEREMONY_CHECKS: Check[] = [
  ...inGroup("register", [
    twinCheck(
      "register/challenge/other-ceremony",
      "challenge-binding",
      "the challenge of a login",
      inEachOrderAndSession(registrationWithLoginChallenge),
    ),
  ]),
  ...inGroup("login", [
    twinCheck(
      "login/challenge/other-ceremony",
      "challenge-binding",
      "the challenge of a registration",
      [
        ...inEachOrderAndSession(loginWithRegistrationChallenge),
        loginWithSpareChallenge,
        loginWithStrangersChallenge,
      ],
    ),
  ]),
];
