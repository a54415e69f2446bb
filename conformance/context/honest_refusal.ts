// Finds out why a server refuses an honest ceremony, by trying the variations of it.

import { type Attempt, describeOutcome } from "./attempt.ts";
import { learn } from "./capabilities.ts";
import { CheckContext } from "./check_context.ts";
import type { RunContext } from "./run_context.ts";
import { isRefusal, isThrottling, Undecided } from "./undecided.ts";
import { type Variation, variationsFor } from "./variations.ts";

/**
 * Looks for a variation that works where the ordinary ceremony, `refused`, does not. If there is
 * one, the run goes on with it. Returns whether honest ceremonies now work.
 */
export async function adoptVariation(run: RunContext, refused: Attempt): Promise<boolean> {
  const { capabilities } = run;
  for (const variation of variationsFor(capabilities.creationOptions)) {
    learn(capabilities, { variation });
    const works = await worksForTwoUsers(run);
    learn(capabilities, { variation: undefined });
    if (!works) continue;
    // The refusal may have had nothing to do with the ceremony.
    if (!await worksForTwoUsers(run)) adopt(run, variation, refused);
    return true;
  }
  return false;
}

/** Makes `variation` the run's ordinary ceremony, and keeps the refusal for a check to report. */
export function adopt(run: RunContext, variation: Variation, refused: Attempt): void {
  learn(run.capabilities, { variation: { ...variation, refused } });
  run.settings.log?.(
    `The server refuses an honest ceremony (${describeOutcome(refused.outcome)}), and takes one ` +
      `${variation.description}. The run goes on with that.`,
  );
}

// Two, because a server may take a kind of passkey only once.
async function worksForTwoUsers(run: RunContext): Promise<boolean> {
  const context = new CheckContext(run, { isolated: true });
  try {
    for (let i = 0; i < 2; i++) {
      await context.requireHonestCeremonies().finally(() => {
        context.loan.spoil();
        return context.takeBackUsers();
      });
    }
    return true;
  } catch (error) {
    if (isRefusal(error) || isThrottling(error) || error instanceof Undecided) return false;
    throw error;
  }
}
