// From a live recording to a profile that has been tried.

import type { ConnectOptions } from "../../target/connect.ts";
import { type Inference, inferProfile } from "../infer.ts";
import type { Observations } from "../observations.ts";
import type { Visit } from "./recorder.ts";
import { tryProfile } from "./trial.ts";
import type { TrialFailure } from "./trial_failure.ts";

/** A profile. It is ready if its inference has no problems. */
export interface Recorded {
  inference: Inference;
  /** The step that failed when the profile was tried. */
  failure?: TrialFailure;
}

/**
 * Infers the profile and tries it, with the options for the server that it turns out to be for.
 * Throws a `UsageError` if no passkey was registered.
 */
export async function profileOfVisit(
  { first, second }: Omit<Visit, "failures">,
  optionsFor: (server: string) => Partial<ConnectOptions>,
): Promise<Recorded> {
  const attempt = async (thorough: boolean): Promise<Recorded> => {
    const { entries, calls, typed } = first;
    const observations: Observations = { calls, typed, repeat: second?.entries, thorough };
    const inference = inferProfile(entries, observations);
    if (inference.problems.length > 0) return { inference };
    const failure = await tryProfile(inference, optionsFor(inference.server));
    if (failure) inference.problems.push(failure.brief);
    return { inference, failure };
  };
  const lean = await attempt(false);
  if (!lean.failure) return lean;
  // A request may matter although it gives no value and no cookie.
  const thorough = await attempt(true);
  return thorough.inference.problems.length === 0 ? thorough : lean;
}
