// Counters and backup flags over a sequence of logins.

import { Flag } from "../../authenticator/authenticator_data.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import type { AssertionEdit } from "../../authenticator/response.ts";
import { Skip } from "../context/undecided.ts";
import type { Check } from "./check.ts";
import { riskControl } from "./faults.ts";
import type { RequirementName } from "../requirements/mod.ts";
import { attemptCheck, expectationOf, judge, loginControl, titleOf } from "./trial.ts";

function counting(signCount: number): AssertionEdit {
  return { draft: (draft) => draft.authenticatorData.signCount = signCount };
}

function backedUp(state: boolean): AssertionEdit {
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
): Check {
  const expect = expectationOf(requirement);
  return {
    id: `login/${id}`,
    requirement,
    title: titleOf(expect, sent),
    run: (context) =>
      judge(context, {
        sent,
        expect,
        async attempt() {
          const member = await context.userWithPasskey(needs);
          for (const edit of edits.slice(0, -1)) {
            await loginControl(context, member, undefined, edit);
          }
          return context.login(member, {}, edits.at(-1)!);
        },
        control: expect === "refuse"
          ? (refused) => riskControl(context, refused, needs)
          : undefined,
      }),
  };
}

function counters(
  name: string,
  requirement: RequirementName,
  registered: number,
  ...counts: number[]
): Check {
  const sent = `the counter ${counts.at(-1)} after logins with ${counts.slice(0, -1).join(", ")}`;
  return sequence(
    `counter/${name}`,
    requirement,
    sent,
    { signCount: registered },
    counts.map(counting),
  );
}

/** Checks of what a server remembers from one login to the next. */
export const HISTORY_CHECKS: Check[] = [
  counters("repeated", "counter", 1, 10, 10),
  counters("went-back", "counter", 1, 10, 20, 15),
  counters("back-to-zero", "counter", 0, 5, 0),
  counters("went-back-past-31-bits", "counter", 1, 2 ** 31 + 10, 20),
  counters("rising", "legal-counter", 1, 2, 3, 4),
  counters("stays-zero", "legal-counter", 0, 0, 0),
  counters("starts-counting", "legal-counter", 0, 0, 1),
  attemptCheck(
    "login/counter/after-refusal",
    "legal-counter",
    "an honest counter, after a forged login with a higher one",
    async (context) => {
      const member = await context.userWithPasskey({ signCount: 1 });
      const forged = await context.login(member, {}, counting(1000), withSignatureBitFlipped);
      if (forged.succeeded) throw new Skip("The forged login was accepted");
      return context.login(member, {}, counting(2));
    },
  ),
  {
    id: "login/counter/lowered-by-refusal",
    requirement: "counter",
    title: "Refuses the counter 6 after a login with 10 and a refused one with 5",
    run: (context) =>
      judge(context, {
        sent: "the counter 6 after a login with 10 and a refused one with 5",
        expect: "refuse",
        async attempt() {
          const member = await context.userWithPasskey({ signCount: 1 });
          await loginControl(context, member, undefined, counting(10));
          const lower = await context.login(member, {}, counting(5));
          if (lower.succeeded) throw new Skip("The counter 5 was accepted");
          return await context.tryLogin(member, {}, counting(6)) ?? lower;
        },
        control: (refused) => riskControl(context, refused, { signCount: 1 }),
      }),
  },
  sequence(
    "counter/repeated-synced",
    "counter",
    "the counter 10 twice, from a passkey with BE and BS set",
    { backupEligible: true, backupState: true },
    [10, 10].map(counting),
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
    [true, false, true].map(backedUp),
  ),
];
