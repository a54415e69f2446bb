// Who is signed in, before and after a login.

import { toBase64url } from "../../authenticator/bytes.ts";
import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import { isSomeoneElse, relyOn } from "../context/attempt.ts";
import type { Lab, Member } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { Session } from "../target/target.ts";
import { broken, type Check, type Finding, held } from "./check.ts";
import { optionsFor, requireWhoAmI } from "./preconditions.ts";
import { scenario } from "./trial.ts";

async function signedOut(session: Session, when: string): Promise<Finding> {
  const who = await session.whoAmI!();
  return who.signedIn
    ? broken(`The protected route lets a session in ${when}`, who.exchange)
    : held(`Not signed in ${when}`);
}

function identity(name: string, usernameless: boolean): Check {
  return {
    id: `login/session/${name}`,
    cause: "identity",
    title: `Signs in the passkey's owner${usernameless ? " after a usernameless login" : ""}`,
    async run(lab) {
      if (usernameless && lab.target.traits.login === "named") {
        throw new Skip("The profile has no usernameless login");
      }
      if (!lab.facts.tellsName) requireWhoAmI(lab);
      const member = await lab.member();
      const login = await lab.login(member, { usernameless, byReply: true });
      if (usernameless && !login.accepted) optionsFor(lab, "login", true);
      relyOn(login);
      const who = await login.session.whoAmI?.();
      const shown = [...login.exchanges, who?.exchange];
      if (who?.signedIn === false) {
        return broken("The login was accepted, but the session is not signed in", ...shown);
      }
      const seen = {
        ...login,
        identity: lab.facts.tellsName ? who?.name ?? login.identity : undefined,
      };
      if (isSomeoneElse(seen, member.user)) {
        return broken(`The session is signed in as ${seen.identity}`, ...shown);
      }
      if (!who && !seen.identity) throw new Skip("The profile cannot tell who is signed in");
      return held("The owner is signed in");
    },
  };
}

// Each of these rests on the protected route opening to an honest login afterwards.
function closed(
  name: string,
  when: string,
  act: (lab: Lab, session: Session, member: Member) => Promise<unknown>,
): Check {
  return {
    id: `login/session/${name}`,
    cause: "no-effect",
    title: `Keeps the protected route closed ${when}`,
    async run(lab) {
      requireWhoAmI(lab);
      const member = await lab.member();
      const session = lab.open(member.user.account);
      await act(lab, session, member);
      const finding = await signedOut(session, when);
      if (!finding.held) return finding;
      const control = relyOn(await lab.login(member, { byReply: true }));
      if ((await control.session.whoAmI!()).signedIn) return finding;
      throw new Skip("The protected route stays closed after an honest login too");
    },
  };
}

/** Checks of honest ceremonies and their effects. */
export const SESSION_CHECKS: Check[] = [
  scenario(
    "register/session/honest",
    "legal-credential",
    "an honest registration, which then logs in",
    async (lab) => lab.register(await lab.registrant()),
  ),
  {
    id: "register/session/listed",
    cause: "legal-credential",
    title: "Lists a new passkey in its account",
    async run(lab) {
      const { user, passkey } = await lab.enrol(await lab.registrant());
      const session = await lab.home(user);
      if (!session.listCredentials) throw new Skip("The profile has no listCredentials request");
      const listed = (await session.listCredentials()).includes(toBase64url(passkey.id));
      return listed
        ? held("The passkey is listed")
        : broken("An accepted passkey is not in the account's list");
    },
  },
  scenario(
    "login/session/honest",
    "legal-credential",
    "an honest login",
    async (lab) => lab.login(await lab.member()),
  ),
  identity("identity", false),
  identity("identity-usernameless", true),
  closed("before", "before any ceremony", () => Promise.resolve()),
  closed(
    "after-options",
    "after it has only fetched options",
    (lab, session, { user }) => lab.start("login", user, { session }),
  ),
  closed("after-refusal", "after a refused login", async (lab, session, member) => {
    const forged = await lab.login(member, { session, byReply: true }, withSignatureBitFlipped);
    if (forged.accepted) throw new Skip("The forged login was accepted");
  }),
];
