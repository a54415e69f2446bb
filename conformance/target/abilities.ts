// What a target can do, whether it comes from a profile, a script or a module's own `connect`.

import type { Operation } from "./alteration.ts";
import { FLOWS, flowsLike, type NamedFlow } from "./flows.ts";
import type { Session, Target } from "./target.ts";

/** The methods that a target's sessions may lack. */
export type SessionMethod = {
  [K in keyof Session]-?: undefined extends Session[K] ? K : never;
}[keyof Session];

/** Something that not every target can do. */
export type Ability = SessionMethod | Operation;

/** Tells whether a target can do something. It sends nothing. */
export function canDo(target: Target, ability: Ability): boolean {
  const session = target.open({ name: "passproof", exists: false });
  return Object(session)[ability] !== undefined || ability in (target.operations ?? {});
}

/** Returns the target's rows of the table of flows. */
export function flowsOf({ operations, traits }: Target): NamedFlow[] {
  if (operations) return FLOWS.filter(({ name }) => operations[name]);
  // Such a target chooses its requests by itself, so only its traits tell its flows apart.
  const [named] = flowsLike(FLOWS, { ceremony: "login", usernameless: undefined });
  return [
    ...flowsLike(FLOWS, { gives: "account" }),
    ...traits.login === "usernameless" ? [] : [named],
    ...traits.login === "named" ? [] : flowsLike(FLOWS, { usernameless: true }),
  ];
}

/** Returns the target whose sessions log in through `flow`, which is not its usual login. */
export function targetThrough(target: Target, flow: NamedFlow): Target | undefined {
  return target.through?.(flow.name) ??
    (flow.needs === "first-factor" ? target.throughSecondFactor : undefined);
}
