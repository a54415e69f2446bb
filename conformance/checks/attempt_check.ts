import type { Attempt } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { judgeTestCase } from "../judge/judge.ts";
import type { TestCase } from "../judge/test_case.ts";
import { expectationOf, type RequirementName } from "../requirements/mod.ts";
import type { Expectation } from "../requirements/requirement.ts";
import type { Declared } from "./check.ts";

const VERBS: Record<Expectation, string> = {
  refuse: "Refuses",
  accept: "Accepts",
  either: "May refuse",
};

/** What a check that makes one attempt may set beyond the defaults. */
export interface AttemptCheckSettings extends
  Partial<
    & Pick<Declared, "title" | "needs" | "requires">
    & Pick<TestCase, "expect" | "knownId" | "refine">
  > {
  /** Sends the same ceremony without the fault. The default is `ordinaryControl`. */
  control?(context: CheckContext, attempt: Attempt): Promise<void>;
}

/**
 * Declares a check that sends one credential. The judge looks at its effect, sends the control and
 * retries, so `attempt` only sets the case up and sends it.
 *
 * @param id Three parts: the ceremony, the subject and the case.
 * @param requirement Gives the level, the fix, and whether the server should refuse or accept.
 * @param sent What is sent, as a noun phrase. The title and the result are built from it.
 * @param attempt Returns the attempt to be judged.
 */
export function attemptCheck(
  id: string,
  requirement: RequirementName,
  sent: string,
  attempt: (context: CheckContext) => Promise<Attempt>,
  { title, needs, requires, control, expect = expectationOf(requirement), ...more }:
    AttemptCheckSettings = {},
): Declared {
  return {
    id,
    requirement,
    title: title ?? titleOf(expect, sent),
    needs,
    requires,
    run: (context) =>
      judgeTestCase(context, {
        sent,
        expect,
        attempt: () => attempt(context),
        control: control && ((refused) => control(context, refused)),
        ...more,
      }),
  };
}

/** Returns the title of a check that sends one credential. */
export function titleOf(expect: Expectation, sent: string): string {
  return `${VERBS[expect]} ${sent}`;
}
