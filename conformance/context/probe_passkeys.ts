// The part of the probe that adds a second passkey to an account, and deletes it.

import { StepError } from "../target/target.ts";
import { type Attempt, skipAfter } from "./attempt.ts";
import { learn } from "./capabilities.ts";
import type { CheckContext, UserWithPasskey } from "./check_context.ts";
import { adopt } from "./honest_refusal.ts";
import { orRefusal, Skip, unlessFailed, unlessLockedOut } from "./undecided.ts";
import { OWN_AAGUID } from "./variations.ts";

/** Returns the registration of a second passkey, if the account then logs in with both. */
export async function learnHowToAddPasskeys(
  context: CheckContext,
  owner: UserWithPasskey,
): Promise<Attempt<"register">[]> {
  const { capabilities, runContext } = context;
  if (context.target.traits.passkeysPerAccount === 1) return [];
  const refused: Attempt[] = [];
  let added = await addSecondPasskey(context, owner, refused);
  // A server may take two passkeys with one AAGUID for the same device.
  if (added.length === 0 && refused.length > 0 && !capabilities.variation) {
    const { noSecondPasskey } = capabilities;
    learn(capabilities, { variation: OWN_AAGUID });
    added = await addSecondPasskey(context, owner, []);
    learn(capabilities, { variation: undefined, noSecondPasskey });
    if (added.length > 0) adopt(runContext, OWN_AAGUID, refused.at(-1)!);
  }
  // A refused second passkey may have cost the account its first.
  if (added.length === 0) context.loan.doubt();
  return added;
}

/** Deletes `second`, and sees whether the owner's first passkey is gone too. */
export async function learnWhatDeletionDoes(
  context: CheckContext,
  owner: UserWithPasskey,
  second: UserWithPasskey,
): Promise<void> {
  if (!context.can("deleteCredential")) return;
  // The checks of deletion say why it fails, if it does.
  const isDeleted = await unlessFailed(context.deletePasskey(second).then(() => true));
  if (!isDeleted || await logsIn(context, owner)) return;
  learn(context.capabilities, { deletesOthers: true });
}

async function logsIn(context: CheckContext, owner: UserWithPasskey): Promise<boolean> {
  return Boolean((await unlessLockedOut(context.login(owner)))?.succeeded);
}

// Tries in the session that registered, then in one that has logged in. Notes refused credentials.
async function addSecondPasskey(
  context: CheckContext,
  owner: UserWithPasskey,
  refused: Attempt[],
): Promise<Attempt<"register">[]> {
  const { capabilities } = context;
  const { user } = owner;
  for (const after of ["register", "login"] as const) {
    const loggedIn = after === "login" ? await unlessLockedOut(context.login(owner)) : undefined;
    if (after === "login" && !loggedIn?.succeeded) break;
    // In a copy, as the management session would log in by itself if it were turned away.
    const session = loggedIn?.session ?? user.managementSession!.fork();
    const second = await orRefusal(
      context.retryTransientError(() =>
        context.runCeremony("register", user, (options) => context.create(options), { session })
      ),
    );
    if (second instanceof StepError || !second.succeeded) {
      const noSecondPasskey = skipAfter(second, "The server refuses an account's second passkey", {
        change:
          "If it allows several, give the profile what that reply asks for, such as {{random}} as a label, or signIn steps",
      });
      learn(capabilities, { noSecondPasskey });
      if (!(second instanceof StepError) && second.outcome.kind === "refused") refused.push(second);
      continue;
    }
    const [firstWorks, secondWorks] = [await logsIn(context, owner), await logsIn(context, second)];
    if (firstWorks && secondWorks) {
      learn(capabilities, { addsPasskeyAfter: after });
      user.managementSession!.continueIn(session);
      return [second];
    }
    const noSecondPasskey = new Skip(
      `After a second registration, an account's ${
        firstWorks ? "new" : "first"
      } passkey does not ` +
        "log in. This can be tested once an account holds two passkeys",
      { exchanges: second.exchanges },
    );
    learn(capabilities, { noSecondPasskey });
    if (!secondWorks) user.passkeys.pop();
    if (!firstWorks) break;
  }
  return [];
}
