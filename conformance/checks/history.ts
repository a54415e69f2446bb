// Counters and backup flags over a sequence of logins.

import { Flag } from "../../authenticator/authenticator_data.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import type { AssertionEdit } from "../../authenticator/response.ts";
import type { CheckContext } from "../context/check_context.ts";
import { Skip, unlessLockedOut } from "../context/undecided.ts";
import { cloneSignalControl, loginControl } from "../judge/controls.ts";
import { expectationOf, type RequirementName } from "../requirements/mod.ts";
import { attemptCheck } from "./attempt_check.ts";
import { type Check, type Declared, inGroup } from "./check.ts";
import { skipIfLockedOut } from "./preconditions.ts";
import { twinCheck } from "./twin_check.ts";

function withCounter(signCount: number): AssertionEdit {
  return { draft: (draft) => draft.authenticatorData.signCount = signCount };
}

function withBackupState(state: boolean): AssertionEdit {
  return {
    draft: ({ authenticatorData: data }) =>
      data.flags = state ? data.flags | Flag.BS : data.flags & ~Flag.BS,
  };
}

// Logs in with each edit in turn. All but the last are honest, and the last one is judged.
function sequence(
  id: string,
  requirement: RequirementName,
  sent: string,
  needs: CredentialNeeds,
  edits: AssertionEdit[],
): Declared {
  const attempt = async (context: CheckContext) => {
    const owner = await context.userWithPasskey(needs);
    for (const edit of edits.slice(0, -1)) await loginControl(context, owner, undefined, edit);
    return context.login(owner, {}, edits.at(-1)!);
  };
  return attemptCheck(`login/${id}`, requirement, sent, attempt, {
    control: expectationOf(requirement) === "refuse"
      ? (context, refused) => cloneSignalControl(context, refused, needs)
      : undefined,
  });
}

function counters(
  name: string,
  requirement: RequirementName,
  registered: number,
  ...counts: number[]
): Declared {
  const sent = `the counter ${counts.at(-1)} after logins with ${counts.slice(0, -1).join(", ")}`;
  return sequence(
    `counter/${name}`,
    requirement,
    sent,
    { signCount: registered },
    counts.map(withCounter),
  );
}

/** Checks of what a server remembers from one login to the next. */
export const HISTORY_CHECKS: Check[] = inGroup("login", [
  counters("repeated", "counter", 1, 10, 10),
  counters("went-back", "counter", 1, 10, 20, 15),
  counters("back-to-zero", "counter", 0, 5, 0),
  counters("went-back-past-31-bits", "counter", 1, 2 ** 31 + 10, 20),
  counters("rising", "legal-counter", 1, 2, 3, 4),
  counters("stays-zero", "legal-counter", 0, 0, 0),
  counters("starts-counting", "legal-counter", 0, 0, 1),
  twinCheck(
    "login/counter/after-refusal",
    "legal-counter",
    "an honest counter, after a forged login with a higher one",
    [async (context, faulty) => {
      const owner = await context.userWithPasskey({ signCount: 1 });
      const counter = withCounter(faulty ? 1000 : 2);
      const forged = await context.login(owner, {}, counter, withSignatureBitFlipped);
      if (forged.succeeded) throw new Skip("The forged login was accepted");
      return skipIfLockedOut(context, context.login(owner, {}, withCounter(3)));
    }],
  ),
  attemptCheck(
    "login/counter/lowered-by-refusal",
    "counter",
    "the counter 6 after a login with 10 and a refused one with 5",
    async (context) => {
      const owner = await context.userWithPasskey({ signCount: 1 });
      await loginControl(context, owner, undefined, withCounter(10));
      const lower = await context.login(owner, {}, withCounter(5));
      if (lower.succeeded) throw new Skip("The counter 5 was accepted");
      return await unlessLockedOut(context.login(owner, {}, withCounter(6))) ?? lower;
    },
    { control: (context, refused) => cloneSignalControl(context, refused, { signCount: 1 }) },
  ),
  sequence(
    "counter/repeated-synced",
    "counter",
    "the counter 10 twice, from a passkey with BE and BS set",
    { backupEligible: true, backupState: true },
    [10, 10].map(withCounter),
  ),
  attemptCheck(
    "login/counter/per-passkey",
    "legal-counter",
    "a low counter, after a high one from the account's other passkey",
    async (context) => {
      const low = await context.userWithRoom();
      await loginControl(context, await context.addPasskey(low.user, { signCount: 1_000_000 }));
      return context.login(low);
    },
  ),
  sequence(
    "backup/state-over-time",
    "backup-state",
    "BS set again, after it was set and then unset",
    { backupEligible: true },
    [true, false, true].map(withBackupState),
  ),
]);
