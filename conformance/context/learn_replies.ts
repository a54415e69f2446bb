// If a server's refusals read like successes, every check would accuse it. So before any check
// runs, the target is shown replies to honest and to forged credentials, and learns to tell them
// apart.

import type { AssertionEdit, RegistrationEdit } from "../../authenticator/response.ts";
import { type Attempt, describeOutcome } from "./attempt.ts";
import { type CheckContext, unlessRefused } from "./check_context.ts";
import { Undecided } from "./undecided.ts";

const OTHER_ORIGIN = "https://other.example";

// Each has two faults, so that a server with one defect still refuses it.
const FORGED_LOGIN: AssertionEdit = {
  draft: ({ clientData }) => clientData.origin = OTHER_ORIGIN,
  signed: (signed) => signed.signature = signed.signature.with(-1, ~signed.signature.at(-1)!),
};
const FORGED_REGISTRATION: RegistrationEdit = {
  draft: ({ clientData }) => Object.assign(clientData, { origin: OTHER_ORIGIN, type: "other" }),
};

/** Teaches the target to read replies, given honest ceremonies. Throws if it cannot be done. */
export async function learnReplies(
  context: CheckContext,
  registration: Attempt<"register">,
  logins: Attempt<"login">[],
): Promise<void> {
  const honest: (Attempt | undefined)[] = [registration, ...logins];
  const forged: Attempt[] = [];
  // An honest ceremony follows each forgery, to show what changes from one success to the next.
  for (const { usernameless } of logins) {
    const attempt = await context.tryLogin(registration, { usernameless }, FORGED_LOGIN);
    if (attempt?.outcome.kind !== "accepted") break;
    forged.push(attempt);
    honest.push(await context.tryLogin(registration, { usernameless }));
  }
  const [login] = forged;
  const { accounts, passkeysPerAccount } = context.target.traits;
  if (login && (accounts === "created" || passkeysPerAccount > 1)) {
    const attempt = await unlessRefused(
      context.registerAgain(registration, undefined, FORGED_REGISTRATION),
    );
    if (attempt?.outcome.kind === "accepted") {
      forged.push(attempt);
      attempt.user.passkeys.pop();
      honest.push(await unlessRefused(context.registerAgain(attempt)));
    }
  }

  const outcomes = (all: typeof honest) => all.flatMap((attempt) => attempt?.outcome ?? []);
  const stillAccepted = context.target.learn?.(outcomes(honest), outcomes(forged)) ?? [];
  if (
    !stillAccepted.includes(login?.outcome) || !login.outcome.vague ||
    context.capabilities.whoAmIWorks
  ) return;
  throw new Undecided(
    `The server answers a forged login as it does an honest one (${
      describeOutcome(login.outcome)
    }). ` +
      `If both were refusals, check --origin. Else tell them apart with "accepted" or "whoAmI" ` +
      "in the --profile; if nothing can, the server lets anyone in",
    login.exchanges,
  );
}
