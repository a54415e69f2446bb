// What the checks of requests that come at the same time share.

import type { Attempt, PendingCeremony } from "../../context/attempt.ts";
import type { CheckContext } from "../../context/check_context.ts";
import type { Case } from "../../judge/cases.ts";
import type { Conclusion } from "../../judge/conclusion.ts";

/** How often a case is made, where it depends on the order in which the server gets to requests. */
const ROUNDS = 2;

/** Returns the cases of a check that has one, which is made in several rounds. */
export function inRounds(
  run: (context: CheckContext) => Promise<Conclusion>,
): (context: CheckContext) => Case[] {
  return (context) => Array(ROUNDS).fill(() => run(context));
}

/** Like `Promise.all`, but all have ended when it throws, so none acts on a user that is taken back. */
export async function atOnce<T>(steps: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(steps);
  return await Promise.all(steps);
}

/** Answers each of these registrations, at once. */
export function finishRegistrations(
  context: CheckContext,
  begun: PendingCeremony<"register">[],
): Promise<Attempt<"register">[]> {
  const responses = begun.map(({ options }) => context.create(options));
  return atOnce(begun.map((pending, i) => context.finish(pending, responses[i])));
}
