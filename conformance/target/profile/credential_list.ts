// Runs `listCredentials`, and reads the credential IDs and the server's own keys from it.

import { readBytes } from "../json/encoding.ts";
import { StepError } from "../target.ts";
import type { CompiledProfile } from "./compiled_profile.ts";
import type { CompiledStep } from "./step.ts";
import type { StepResult, StepRunner } from "./step_runner.ts";

/** Returns the account's credential IDs, and keeps the keys by which a deletion names them. */
export async function listCredentials(
  runner: StepRunner,
  { listCredentials: steps, credentialKeys: known }: CompiledProfile,
): Promise<string[]> {
  const step = steps.at(-1)!;
  const result = await runner.runToLast(steps);
  const keys = keysIn(step, result);
  if (listsOnlyKeys(step)) {
    const ids = known.idsOf(runner.account, keys ?? []);
    if (ids) return ids;
    const problem = "Several passkeys appeared at once, and this list has no credential IDs";
    throw runner.invalidResultError(step, result, problem);
  }
  const ids = "call" in step ? result.returned : step.select.ids!(result.reply!);
  const decoded = Array.isArray(ids) ? ids.map(readBytes) : [undefined];
  if (decoded.includes(undefined)) {
    const problem =
      "That is not a list of credential IDs. Check listCredentials.ids in the --profile";
    throw runner.invalidResultError(step, result, problem);
  }
  decoded.forEach((id, i) => known.set(id!, Object(keys ?? ids)[i]));
  return decoded as string[];
}

/**
 * Where a list has no credential IDs, fetches it to see which key is new since `posted` was sent.
 * That is done in a copy of the session, so that it cannot change what a check goes on to send.
 */
export async function noteNewKeys(
  runner: StepRunner,
  { listCredentials: steps, credentialKeys }: CompiledProfile,
  posted?: string,
): Promise<void> {
  const step = steps.at(-1);
  if (!step || !listsOnlyKeys(step) || !runner.observe || runner.altered) return;
  const keys = await runner.copy().runToLast(steps).then(
    (result) => keysIn(step, result),
    (error) => error instanceof StepError ? [] : Promise.reject(error),
  );
  credentialKeys.update(runner.account, keys ?? [], posted);
}

function listsOnlyKeys(step: CompiledStep): boolean {
  return "select" in step && !step.select.ids;
}

function keysIn(step: CompiledStep, { reply }: StepResult): unknown[] | undefined {
  const keys = "call" in step ? undefined : step.select.keys?.(reply!);
  return keys === undefined ? undefined : [keys].flat();
}
