// How a run spends a limited number of accounts.

import type { Check } from "../checks/check.ts";
import type { Login } from "../context/capabilities.ts";
import { CheckContext } from "../context/check_context.ts";
import { AccountCapReached } from "../context/created_accounts.ts";
import type { RunContext } from "../context/run_context.ts";
import { isServerError, timedOut } from "../context/server_errors.ts";
import { exchangesOf, isThrottling } from "../context/undecided.ts";
import type { CaseResult } from "../judge/cases.ts";
import { judgeCheck } from "../judge/judge.ts";
import { REQUIREMENTS } from "../requirements/mod.ts";

const SEVERE = 4;

/**
 * Orders checks by severity. Within one, each cause gets a check before any gets a second. The
 * severe checks of logins come before all, as they share two accounts and seldom use one up.
 */
export function worstCausesFirst(checks: Check[]): Check[] {
  const turns = new Map<string, number>();
  const quickFirst = checks.toSorted((a, b) => Number(!a.quick) - Number(!b.quick));
  return quickFirst.map((check) => {
    const { group, requirement } = check;
    const { severity } = REQUIREMENTS[requirement];
    const isFree = severity >= SEVERE && group === "login";
    const turn = (turns.get(`${requirement} ${isFree}`) ?? 0) + 1;
    turns.set(`${requirement} ${isFree}`, turn);
    return { check, rank: [Number(!isFree), -severity, turn] };
  }).sort((a, b) => a.rank.map((value, i) => value - b.rank[i]).find(Boolean) ?? 0)
    .map(({ check }) => check);
}

/** Judges a check. One that was refused an account has not done all its work, so it cannot pass. */
export async function judgeWithinCap(
  check: Check,
  run: RunContext,
  login: Login,
): Promise<CaseResult> {
  let last: CheckContext | undefined;
  let trouble: Error | undefined;
  const noting = async (context: CheckContext) => {
    try {
      return await check.run(context);
    } catch (error) {
      if (isServerTrouble(error)) trouble = error as Error;
      throw error;
    }
  };
  const result = await judgeCheck(
    { run: noting },
    (settings) => last = new CheckContext(run, { ...settings, login }),
    run.settings.signal,
  );
  if (!last?.loan.reachedAccountCap || !(result instanceof Error || result.met)) return result;
  // A server that is down must not look like a run that has used up its accounts.
  return trouble ?? new AccountCapReached(run.users.created.cap);
}

function isServerTrouble(error: unknown): boolean {
  return isThrottling(error) ||
    exchangesOf(error).some((exchange) => isServerError(exchange) || timedOut(exchange));
}
