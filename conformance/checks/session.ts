// Who is signed in, before and after a login.

import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import {
  definedExchanges,
  describeOutcome,
  isSomeoneElse,
  requireSuccess,
} from "../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { isListOf } from "../context/effects.ts";
import { Skip, unlessRefused, Untested } from "../context/undecided.ts";
import { cannotTell } from "../context/who_am_i.ts";
import { type Conclusion, met, violated } from "../judge/conclusion.ts";
import { judgeEffect, judgeTestCase } from "../judge/judge.ts";
import { confirmInIsolation } from "../judge/retry.ts";
import type { Observed } from "../judge/test_case.ts";
import type { Ceremony, Identity } from "../target/target.ts";
import { attemptCheck } from "./attempt_check.ts";
import { casesCheck, type Check, type Declared, inGroup } from "./check.ts";
import { succeeding } from "./observed.ts";
import { requireAll, requireUsernamelessLogin } from "./preconditions.ts";

async function signsInOwner(context: CheckContext, usernameless: boolean): Promise<Observed> {
  const { namesAccount, noUsernamelessLogin } = context.capabilities;
  if (usernameless && context.target.traits.login === "named") throw noUsernamelessLogin;
  if (!namesAccount.reply) requireAll(context, "working-who-am-i");
  const owner = await context.userWithPasskey();
  const login = await context.login(owner, { usernameless, skipWhoAmI: true });
  if (usernameless && !login.succeeded) requireUsernamelessLogin(context);
  const who = await context.whoIsSignedIn(requireSuccess(login).session, true);
  const observed = (tookEffect: boolean, seen: string) =>
    succeeding(login, {
      exchanges: definedExchanges(...login.exchanges, who?.exchange),
      tookEffect,
      seen,
    });
  if (who?.signedIn === false) {
    return observed(false, "The login was accepted, but the session is not signed in");
  }
  const identity = (namesAccount.whoAmI ? who?.name : undefined) ?? login.identity;
  if (isSomeoneElse({ identity }, owner.user)) {
    return observed(false, `The session is signed in as ${identity}`);
  }
  if (identity !== undefined) return observed(true, "The owner is signed in");
  throw new Skip("The session is signed in, but not by the account's name", {
    change: `An "identity" in the profile's whoAmI would decide this`,
  });
}

function identityCheck(name: string, usernameless: boolean): Declared {
  return {
    id: `login/session/${name}`,
    requirement: "identity",
    title: `Signs in the passkey's owner${usernameless ? " after a usernameless login" : ""}`,
    run: (context) =>
      judgeEffect(context, {
        sent: "an honest login",
        expect: "accept",
        attempt: () => signsInOwner(context, usernameless),
      }),
  };
}

function letIn(who: Identity | undefined, seen: string): Observed {
  const exchanges = definedExchanges(who?.exchange);
  return { outcome: { kind: "accepted" }, exchanges, tookEffect: who?.signedIn === true, seen };
}

// A who-am-I that lets anyone in may only be a public page. It shows a session that all visitors
// share only if it gives a stranger the name of someone who has just logged in.
async function beforeAnyCeremony(context: CheckContext): Promise<Observed> {
  const { whoAmIProblem } = context.capabilities;
  const { user } = requireSuccess(await context.login(await context.userWithPasskey()));
  if (!context.createsAccounts) requireAll(context, "working-who-am-i");
  const { users } = context.runContext;
  const visitor = context.open((whoAmIProblem ? users.unknown("visitor", user) : user).account);
  const who = await (whoAmIProblem ? unlessRefused(visitor.whoAmI()) : visitor.whoAmI());
  if (whoAmIProblem && !(who?.signedIn && users.has(who.name ?? ""))) throw whoAmIProblem;
  if (!who?.signedIn) return letIn(who, "Not signed in before any ceremony");
  return letIn(
    who,
    `The protected route lets a new session in${who.name ? `, as ${who.name}` : ""}`,
  );
}

async function afterOptions(context: CheckContext): Promise<Observed> {
  const owner = await context.userWithPasskey();
  const { session, gaveSecret } = await context.start("login", owner.user);
  const who = await context.whoIsSignedIn(session, true);
  if (!who?.signedIn) return letIn(who, "Not signed in after it has only fetched options");
  if (gaveSecret) throw cannotTell("lets a visitor in after the password alone", who);
  if (!await isLetInAs(context, owner, who)) {
    throw cannotTell("lets in a visitor who has only fetched options, and names no account", who);
  }
  return letIn(who, "The session is signed in after it has only fetched options");
}

// A route may ask for no more than a session, which any options begin.
async function isLetInAs(
  context: CheckContext,
  owner: UserWithPasskey,
  { name }: Identity,
): Promise<boolean> {
  if (name !== undefined) {
    const { session } = requireSuccess(await context.login(owner));
    return (await context.whoIsSignedIn(session, true))?.name === name;
  }
  const stranger = context.runContext.users.unknown("visitor", owner.user);
  const usernameless = context.capabilities.usernamelessOptions !== undefined;
  const pending = await unlessRefused(context.start("login", stranger, { usernameless }));
  return pending !== undefined && !(await context.whoIsSignedIn(pending.session, true))?.signedIn;
}

function afterRefusal(context: CheckContext): Promise<Conclusion> {
  if (!context.capabilities.whoAmIWorks) {
    throw new Skip("The profile's whoAmI lets a visitor in before the passkey is sent");
  }
  return judgeTestCase(context, {
    sent: "a login with a wrong signature",
    expect: "refuse",
    async attempt() {
      const forged = await context.login(
        await context.userWithPasskey(),
        {},
        withSignatureBitFlipped,
      );
      if (!forged.succeeded || forged.outcome.kind === "refused") return forged;
      throw new Untested("The forged login was accepted");
    },
  });
}

function staysSignedOut(name: string, when: string): Omit<Declared, "run"> {
  const title = `Keeps the protected route closed ${when}`;
  return {
    id: `login/session/${name}`,
    requirement: "no-effect",
    title,
    requires: ["working-who-am-i"],
  };
}

// The run may be using a variation of the ordinary ceremony, because the probe saw that refused.
function honestCheck(ceremony: Ceremony, sent: string): Declared {
  const attempt = async (context: CheckContext) =>
    ceremony === "register"
      ? context.register(await context.userToRegister())
      : context.login(await context.userWithPasskey());
  const check = attemptCheck(`${ceremony}/session/honest`, "legal-credential", sent, attempt);
  return {
    ...check,
    run(context) {
      const { refused, description, policy } = context.capabilities.variation ?? {};
      if (refused?.ceremony !== ceremony) return check.run(context);
      const name = ceremony === "login" ? "login" : "registration";
      const detail = `Refused an honest ${name} (${describeOutcome(refused.outcome)}), and takes ` +
        `one ${description}. The other checks were run with that`;
      const { credential, exchanges } = refused;
      return {
        ...violated(detail, ...exchanges),
        requirement: "honest-ceremony",
        credential,
        harmless: policy,
      };
    },
  };
}

/** Checks of honest ceremonies and their effects. */
export const SESSION_CHECKS: Check[] = [
  ...inGroup("register", [
    honestCheck("register", "an honest registration, which then logs in"),
    {
      id: "register/session/listed",
      requirement: "legal-credential",
      title: "Lists a new passkey in its account",
      requires: ["listCredentials"],
      async run(context) {
        const { user, passkey } = await context.addPasskey(await context.userToRegister());
        const listed = isListOf(await (await context.managementSession(user)).listCredentials(), {
          passkey,
        });
        if (listed) return met("The passkey is listed");
        confirmInIsolation(context);
        if (!(await context.tryLogin({ user, passkey }))?.succeeded) {
          return violated("An accepted passkey is not in the account's list, and does not log in");
        }
        return {
          ...violated("An accepted passkey is not in the account's list"),
          harmless: "It logs in all the same, so check listCredentials.ids in the profile.",
        };
      },
    },
  ]),
  ...inGroup("login", [
    honestCheck("login", "an honest login"),
    identityCheck("identity", false),
    identityCheck("identity-usernameless", true),
    {
      ...staysSignedOut("before", "before any ceremony"),
      requires: ["whoAmI"],
      run: (context) =>
        judgeEffect(context, {
          sent: "a request in a new session",
          attempt: () => beforeAnyCeremony(context),
        }),
    },
    casesCheck({
      ...staysSignedOut("after-options", "after it has only fetched options"),
      cases(context) {
        const attempt = () => afterOptions(context);
        return [() => judgeEffect(context, { sent: "a request for options", attempt })];
      },
    }),
    { ...staysSignedOut("after-refusal", "after a refused login"), run: afterRefusal },
  ]),
];
