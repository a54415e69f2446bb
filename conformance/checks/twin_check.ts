import { type Attempt, skipAfter } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { isRefusal } from "../context/undecided.ts";
import { worstOf } from "../judge/cases.ts";
import type { Conclusion } from "../judge/conclusion.ts";
import { honestControl, twinControl } from "../judge/controls.ts";
import { judgeTestCase } from "../judge/judge.ts";
import type { TestCase } from "../judge/test_case.ts";
import { expectationOf, type RequirementName } from "../requirements/mod.ts";
import { titleOf } from "./attempt_check.ts";
import type { Declared } from "./check.ts";

/** Sets a case up and sends it: with the fault, or, as its own control, without. */
export interface SetUp extends Pick<Conclusion, "harmless"> {
  (context: CheckContext, faulty: boolean): Promise<Attempt>;
}

/**
 * Declares a check whose set-up could itself make a server refuse, as when a second ceremony
 * replaces the first one's challenge. Its control is the same set-up without the fault.
 *
 * @param setUps The ways to set the case up, as servers differ in which they allow.
 */
export function twinCheck(
  id: string,
  requirement: RequirementName,
  sent: string,
  setUps: SetUp[],
  settings: Pick<TestCase, "validPasskey"> = {},
): Declared {
  const expect = expectationOf(requirement);
  const judge = (context: CheckContext, setUp: SetUp) =>
    judgeTestCase(context, {
      sent,
      expect,
      attempt: () => setUp(context, true),
      control: (refused) => twinControl(context, refused, () => setUp(context, false)),
      refine: (violation) => ({ harmless: setUp.harmless, ...violation }),
      ...settings,
    }).catch((error) => skipIfNotAllowed(context, error));
  return {
    id,
    requirement,
    title: titleOf(expect, sent),
    run: (context) =>
      worstOf(context, requirement, setUps.map((setUp) => () => judge(context, setUp))),
  };
}

// A refused step means that the set-up is not allowed, once the account is known to be sound.
async function skipIfNotAllowed(context: CheckContext, error: unknown): Promise<never> {
  if (!isRefusal(error) || !context.isolated) throw error;
  await honestControl(context);
  throw skipAfter(
    error,
    "The server refuses a step of this check's set-up",
    "It can be tested once the server allows that step",
  );
}
