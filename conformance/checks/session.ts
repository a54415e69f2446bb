// Who is signed in, before and after a login.

import { toBase64url } from "../../authenticator/bytes.ts";
import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import { isSomeoneElse, requireSuccess } from "../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import { type Conclusion, met, violated } from "../judge/conclusion.ts";
import type { Session } from "../target/target.ts";
import { attemptCheck } from "./attempt_check.ts";
import type { Check } from "./check.ts";
import { requireUsernamelessLogin, requireWhoAmI } from "./preconditions.ts";

async function signedOut(session: Session, when: string): Promise<Conclusion> {
  const who = await session.whoAmI!();
  return who.signedIn
    ? violated(`The protected route lets a session in ${when}`, who.exchange)
    : met(`Not signed in ${when}`);
}

function identityCheck(name: string, usernameless: boolean): Check {
  return {
    id: `login/session/${name}`,
    requirement: "identity",
    title: `Signs in the passkey's owner${usernameless ? " after a usernameless login" : ""}`,
    async run(context) {
      if (usernameless && context.target.traits.login === "named") {
        throw new Skip("The profile has no usernameless login");
      }
      if (!context.capabilities.reportsAccountName) requireWhoAmI(context);
      const owner = await context.userWithPasskey();
      const login = await context.login(owner, { usernameless, skipWhoAmI: true });
      if (usernameless && !login.succeeded) requireUsernamelessLogin(context);
      requireSuccess(login);
      const who = await login.session.whoAmI?.();
      const shown = [...login.exchanges, who?.exchange];
      if (who?.signedIn === false) {
        return violated("The login was accepted, but the session is not signed in", ...shown);
      }
      const seen = {
        ...login,
        identity: context.capabilities.reportsAccountName ? who?.name ?? login.identity : undefined,
      };
      if (isSomeoneElse(seen, owner.user)) {
        return violated(`The session is signed in as ${seen.identity}`, ...shown);
      }
      if (!who && !seen.identity) throw new Skip("The profile cannot tell who is signed in");
      return met("The owner is signed in");
    },
  };
}

// Declares a check that who-am-I says "signed out" after `act`. Its control is an honest login,
// after which who-am-I must say "signed in".
function staysSignedOut(
  name: string,
  when: string,
  act: (context: CheckContext, session: Session, owner: UserWithPasskey) => Promise<unknown>,
): Check {
  return {
    id: `login/session/${name}`,
    requirement: "no-effect",
    title: `Keeps the protected route closed ${when}`,
    async run(context) {
      requireWhoAmI(context);
      const owner = await context.userWithPasskey();
      const session = context.open(owner.user.account);
      await act(context, session, owner);
      const conclusion = await signedOut(session, when);
      if (!conclusion.met) return conclusion;
      const control = requireSuccess(await context.login(owner, { skipWhoAmI: true }));
      if ((await control.session.whoAmI!()).signedIn) return conclusion;
      throw new Skip("The protected route stays closed after an honest login too");
    },
  };
}

/** Checks of honest ceremonies and their effects. */
export const SESSION_CHECKS: Check[] = [
  attemptCheck(
    "register/session/honest",
    "legal-credential",
    "an honest registration, which then logs in",
    async (context) => context.register(await context.userToRegister()),
  ),
  {
    id: "register/session/listed",
    requirement: "legal-credential",
    title: "Lists a new passkey in its account",
    async run(context) {
      const { user, passkey } = await context.addPasskey(await context.userToRegister());
      const session = await context.managementSession(user);
      if (!session.listCredentials) throw new Skip("The profile has no listCredentials request");
      const listed = (await session.listCredentials()).includes(toBase64url(passkey.id));
      return listed
        ? met("The passkey is listed")
        : violated("An accepted passkey is not in the account's list");
    },
  },
  attemptCheck(
    "login/session/honest",
    "legal-credential",
    "an honest login",
    async (context) => context.login(await context.userWithPasskey()),
  ),
  identityCheck("identity", false),
  identityCheck("identity-usernameless", true),
  staysSignedOut("before", "before any ceremony", () => Promise.resolve()),
  staysSignedOut(
    "after-options",
    "after it has only fetched options",
    (context, session, { user }) => context.start("login", user, { session }),
  ),
  staysSignedOut("after-refusal", "after a refused login", async (context, session, owner) => {
    const forged = await context.login(
      owner,
      { session, skipWhoAmI: true },
      withSignatureBitFlipped,
    );
    if (forged.succeeded) throw new Skip("The forged login was accepted");
  }),
];
