// Turns ceremonies into what the judge reads, for a check that says itself what counts as their effect.

import type { Sent } from "../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { logInWithEach } from "../context/effects.ts";
import type { Observed } from "../judge/test_case.ts";

/** Returns a ceremony whose effect is that it succeeded. */
export function succeeding(
  { outcome, exchanges, credential, succeeded }: Sent,
  more?: Partial<Observed>,
): Observed {
  return { outcome, exchanges, credential, tookEffect: succeeded, ...more };
}

/** Returns ceremonies whose effect is that all succeeded. The first that did not stands for them. */
export function allSucceeding(sent: Sent[], more?: Partial<Observed>): Observed {
  const failed = sent.find(({ succeeded }) => !succeeded);
  if (failed) return succeeding(failed);
  return succeeding(sent[0], { exchanges: sent.flatMap(({ exchanges }) => exchanges), ...more });
}

/** Logs in with passkeys that should all work. `lost` tells of the first that does not. */
export async function stillWorking(
  context: CheckContext,
  owners: UserWithPasskey[],
  seen: { kept: string; lost: string | ((owner: UserWithPasskey) => string) },
): Promise<Observed> {
  const login = await logInWithEach(context, owners);
  const lost = typeof seen.lost === "string" ? seen.lost : seen.lost(login);
  return succeeding(login, { seen: login.succeeded ? seen.kept : lost });
}
