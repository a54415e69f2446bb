// Turns what a session's steps returned or threw into an `Outcome` or an `Identity`.

import { asText } from "../json/values.ts";
import type { CompiledStep } from "../profile/step.ts";
import type { StepResult } from "../profile/step_runner.ts";
import { type Identity, type Outcome, StepError } from "../target.ts";

/** Returns the name of the account that an accepted step says is signed in, if it names one. */
export function signedInName(
  step: CompiledStep,
  { reply, returned }: StepResult,
  accountName: string,
): string | undefined {
  const found = "call" in step ? Object(returned).identity : step.select.identity?.(reply!);
  if (found === undefined || found === null || found === "") return undefined;
  // Servers change the case of names, above all of email addresses.
  const name = asText(found);
  return name.toLowerCase() === accountName.toLowerCase() ? accountName : name;
}

/** Returns who is signed in, given a who-am-I step that was accepted. */
export function identityFromResult(
  step: CompiledStep,
  result: StepResult,
  accountName: string,
): Identity {
  const name = signedInName(step, result, accountName);
  // Some servers answer a signed-out session with 200 and no name where the profile expects one.
  const expectsName = !("call" in step) && step.select.identity !== undefined;
  return { signedIn: name !== undefined || !expectsName, name, exchange: result.observed };
}

/** Returns "signed out" if that is why a who-am-I step threw `error`. Throws any other error. */
export function identityFromError(error: unknown): Identity {
  if (!(error instanceof StepError)) throw error;
  // The request could not be built, because it needs a token that only a sign-in gives.
  const lacksToken = error.kind === "invalid" && !error.exchange;
  if (error.kind !== "refused" && !lacksToken) throw error;
  return { signedIn: false, exchange: error.exchange };
}

/**
 * Returns the outcome of an operation that threw `error`. It is `refused` only if the server
 * refused the step named `decidingStep`: after a refused set-up, that step was never sent.
 */
export function outcomeFromError(error: unknown, decidingStep: string): Outcome {
  if (!(error instanceof StepError)) throw error;
  const { kind, step, exchange, message } = error;
  const status = exchange?.reply?.status;
  if (kind === "refused" && step === decidingStep) return { kind, status, exchange };
  const failure = { status, exchange, reason: message };
  if (kind === "throttled" || kind === "broken") return { kind, ...failure };
  return { kind: "broken", ...failure, stoppedEarly: true };
}
