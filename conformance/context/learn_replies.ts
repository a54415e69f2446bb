// If a server's refusals read like successes, every check would accuse it. So before any check
// runs, the target is shown replies to honest and to forged credentials, and learns to tell them
// apart. Where it cannot, only effects count.

import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import { type Attempt, describeOutcome } from "./attempt.ts";
import { learn } from "./capabilities.ts";
import type { CheckContext } from "./check_context.ts";
import { NotSent, Undecided, unlessLockedOut } from "./undecided.ts";
import type { User } from "./users.ts";

const OTHER_ORIGIN = "https://other.example";

// Each has several faults, so that a server with one defect still refuses it.
const FORGED_LOGIN: AssertionEdit = {
  draft: ({ clientData }) => clientData.origin = OTHER_ORIGIN,
  signed: (signed) => signed.signature = signed.signature.with(-1, ~signed.signature.at(-1)!),
};
const FORGED_REGISTRATION: RegistrationEdit = {
  draft: ({ clientData }) =>
    Object.assign(clientData, { origin: OTHER_ORIGIN, type: "other", challenge: "AAAA" }),
};

/**
 * Teaches the target to read the replies to logins, given an honest one of each kind. Throws if
 * neither a reply nor who-am-I can tell a refusal from a success.
 */
export async function learnLoginReplies(
  context: CheckContext,
  logins: Attempt<"login">[],
): Promise<void> {
  const { capabilities } = context;
  // A refusal may lock the account, so the forgeries go to one of their own, and come last.
  const owner = context.createsAccounts ? await context.addPasskey(context.newUser()) : logins[0];
  const oneOfEachKind = async (...edits: AssertionEdit[]) => {
    const attempts: Attempt[] = [];
    for (const { usernameless } of logins) {
      const attempt = await ifAnswered(context.login(owner, { usernameless }, ...edits));
      if (attempt) attempts.push(attempt);
    }
    return attempts;
  };
  // A second honest reply shows what changes from one success to the next.
  const honest = [...logins, ...await oneOfEachKind()].filter(({ succeeded }) => succeeded);
  const forged = (await oneOfEachKind(FORGED_LOGIN)).filter(({ succeeded }) =>
    !(succeeded && capabilities.whoAmIWorks)
  );
  const [misread] = teach(context, honest, forged);
  if (!misread) return;
  if (capabilities.whoAmIWorks) {
    learn(capabilities, { replyTells: { ...capabilities.replyTells, login: false } });
  } else if (misread.outcome.vague) {
    throw new Undecided(
      `The server answers a forged login as it does an honest one (${
        describeOutcome(misread.outcome)
      }). ` +
        `If both were refusals, check --origin. Else tell them apart with "accepted" or "whoAmI" ` +
        "in the --profile; if nothing can, the server lets anyone in",
      misread.exchanges,
    );
  }
}

/**
 * Teaches the target to read the replies to registrations, given honest ones. The honest
 * registration that follows the forged one also shows what a refusal does to a name or a session.
 */
export async function learnRegistrationReplies(
  context: CheckContext,
  honest: Attempt<"register">[],
): Promise<void> {
  const forge = (user: User) => ifAnswered(context.register(user, undefined, FORGED_REGISTRATION));
  let forged = await forge(await context.userToRegister());
  if (!forged && context.createsAccounts) {
    context.assumeAccountWasFull();
    forged = await forge(context.newUser());
  }
  if (!forged) return;
  if (forged.succeeded) {
    context.loan.spoil();
    if ((await unlessLockedOut(context.login(forged)))?.succeeded) return;
    forged.user.passkeys.pop();
  }
  const next = await unlessLockedOut(context.registerAgain(forged));
  const works = next?.succeeded && (await unlessLockedOut(context.login(next)))?.succeeded;
  if (!works) context.loan.spoil();
  const [misread] = teach(context, works ? [...honest, next] : honest, [forged]);
  const { capabilities } = context;
  learn(capabilities, { replyTells: { ...capabilities.replyTells, register: !misread } });
}

// A page may keep a forgery to itself.
function ifAnswered<T>(attempt: Promise<T>): Promise<T | undefined> {
  return unlessLockedOut(attempt).catch((error) =>
    error instanceof NotSent ? undefined : Promise.reject(error)
  );
}

// Returns the forged attempts whose replies still read as success.
function teach(context: CheckContext, honest: Attempt[], forged: Attempt[]): Attempt[] {
  const misread = forged.filter(({ outcome }) => outcome.kind === "accepted");
  const isClear = !honest[0].outcome.vague && context.capabilities.whoAmIWorks;
  if (misread.length === 0 && isClear) return [];
  const outcomes = (attempts: Attempt[]) => attempts.map(({ outcome }) => outcome);
  const remaining = context.target.learn?.(outcomes(honest), outcomes(misread));
  return misread.filter(({ outcome }) => remaining?.includes(outcome) ?? true);
}
