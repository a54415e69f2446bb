// Who is signed in, before and after a login.

import { toBase64url } from "../../authenticator/bytes.ts";
import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import { isSomeoneElse, requireSuccess } from "../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { Session } from "../target/target.ts";
import { type Check, type Conclusion, met, violated } from "./check.ts";
import { optionsFor, requireWhoAmI } from "./preconditions.ts";
import { attemptCheck } from "./trial.ts";

async function signedOut(session: Session, when: string): Promise<Conclusion> {
  const who = await session.whoAmI!();
  return who.signedIn
    ? violated(`The protected route lets a session in ${when}`, who.exchange)
    : met(`Not signed in ${when}`);
}

function identity(name: string, usernameless: boolean): Check {
  return {
    id: `login/session/${name}`,
    requirement: "identity",
    title: `Signs in the passkey's owner${usernameless ? " after a usernameless login" : ""}`,
    async run(context) {
      if (usernameless && context.target.traits.login === "named") {
        throw new Skip("The profile has no usernameless login");
      }
      if (!context.capabilities.reportsAccountName) requireWhoAmI(context);
      const member = await context.userWithPasskey();
      const login = await context.login(member, { usernameless, skipWhoAmI: true });
      if (usernameless && !login.succeeded) optionsFor(context, "login", true);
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
      if (isSomeoneElse(seen, member.user)) {
        return violated(`The session is signed in as ${seen.identity}`, ...shown);
      }
      if (!who && !seen.identity) throw new Skip("The profile cannot tell who is signed in");
      return met("The owner is signed in");
    },
  };
}

// Each of these rests on the protected route opening to an honest login afterwards.
function closed(
  name: string,
  when: string,
  act: (context: CheckContext, session: Session, member: UserWithPasskey) => Promise<unknown>,
): Check {
  return {
    id: `login/session/${name}`,
    requirement: "no-effect",
    title: `Keeps the protected route closed ${when}`,
    async run(context) {
      requireWhoAmI(context);
      const member = await context.userWithPasskey();
      const session = context.open(member.user.account);
      await act(context, session, member);
      const finding = await signedOut(session, when);
      if (!finding.met) return finding;
      const control = requireSuccess(await context.login(member, { skipWhoAmI: true }));
      if ((await control.session.whoAmI!()).signedIn) return finding;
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
  identity("identity", false),
  identity("identity-usernameless", true),
  closed("before", "before any ceremony", () => Promise.resolve()),
  closed(
    "after-options",
    "after it has only fetched options",
    (context, session, { user }) => context.start("login", user, { session }),
  ),
  closed("after-refusal", "after a refused login", async (context, session, member) => {
    const forged = await context.login(
      member,
      { session, skipWhoAmI: true },
      withSignatureBitFlipped,
    );
    if (forged.succeeded) throw new Skip("The forged login was accepted");
  }),
];
