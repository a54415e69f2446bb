import { gradeByAttestationAsked, gradeIfUnusable } from "../judge/consequence.ts";
import { narrowRequirement, ownSteps } from "../requirements/narrower.ts";
import type { Check } from "./check.ts";
import { requireAll } from "./preconditions.ts";
import { QUICK_MARKS } from "./quick.ts";

/** Gives a check its narrowest requirement and its mark, and does what all checks share. */
export function graded(check: Check): Check {
  const requirement = narrowRequirement(check.id, check.requirement);
  return {
    ...check,
    requirement,
    steps: ownSteps(check.id),
    quick: QUICK_MARKS.get(check.id),
    async run(context) {
      requireAll(context, ...check.requires ?? []);
      const conclusion = await check.run(context);
      if (conclusion.met) return conclusion;
      // The judge names this requirement whenever an accepted passkey does not log in.
      const violation =
        [conclusion.requirement, check.requirement].every((name) => name === "legal-credential")
          ? { ...conclusion, requirement }
          : conclusion;
      const { attestation } = context.capabilities.creationOptions;
      return gradeByAttestationAsked(
        gradeIfUnusable(violation, requirement),
        requirement,
        attestation,
      );
    },
  };
}
