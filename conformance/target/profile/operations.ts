import type { NamePlace, Operation } from "../alteration.ts";
import type { CompiledProfile } from "./compiled_profile.ts";
import type { CompiledStep } from "./step.ts";
import type { Reference, UserValues } from "./user_values.ts";

/** Returns what a profile tells how to do, with the places where each says who the user is. */
export function operationsOf(profile: CompiledProfile): Partial<Record<Operation, NamePlace[]>> {
  const { prepare, flows, userValues, signUp, listCredentials, deleteCredential } = profile;
  const { signOut, deactivate, deleteAccount } = profile;
  const ceremonies = flows.map(({ name, before, start, finish, after }) =>
    [name, placesIn([...prepare, ...before, start], [finish, ...after], userValues)] as const
  );
  const lists = { signOut, deactivate, deleteAccount, signUp, listCredentials, deleteCredential };
  const others = Object.entries(lists).filter(([, steps]) => steps.length > 0)
    .map(([field, steps]) => [field, placesIn(steps, [], userValues)] as const);
  return Object.fromEntries([...ceremonies, ...others]);
}

function placesIn(early: CompiledStep[], finish: CompiledStep[], values: UserValues): NamePlace[] {
  const steps = [...early, ...finish];
  const ownCaptures = steps.flatMap((step) => "captures" in step ? step.captures : []);
  const namesUser = (reference: Reference) => {
    const { keys } = reference;
    // A function may send anything that it knows of the user.
    if (keys.length === 0) return true;
    const kind = values.kindOf(reference);
    if (kind !== "undeclared") return kind === "identifier";
    // What an operation fetches for itself is a ticket, unless it is seen to outlast the session.
    const seen = values.behaviourOf(keys);
    return seen === "lasting" ||
      seen === "unknown" && !ownCaptures.some(({ name }) => name === keys[0]);
  };
  return steps.flatMap((step) =>
    [...new Set(step.references.filter(namesUser).map(({ field }) => field))]
      .map((field) => ({ step: step.location.field, field, inFinish: finish.includes(step) }))
  );
}
