// Runs a check through each of the target's logins that fits what it declares.

import type { Check } from "../checks/check.ts";
import type { Login } from "../context/capabilities.ts";
import { lacking } from "../context/check_session.ts";
import { AccountCapReached } from "../context/created_accounts.ts";
import type { RunContext } from "../context/run_context.ts";
import { isOwnFault } from "../context/undecided.ts";
import { type CaseResult, isWorstPossible, worstAmong } from "../judge/cases.ts";
import { type Verdict, verdictOf, verdictOfError } from "../judge/verdict.ts";
import { REQUIREMENTS } from "../requirements/mod.ts";
import { FLOWS, flowsLike } from "../target/flows.ts";
import { judgeWithinCap } from "./account_cap.ts";

const TAKEOVER = 5;

/** Returns the logins beside the usual one that the checks of logins run through. */
export function furtherLogins({ logins }: RunContext): Login[] {
  return logins.slice(1).filter(({ flow }) => !flow.usernameless);
}

/** Judges a check through each login that it is for. The worst result counts. */
export async function judgeThroughEachFlow(check: Check, run: RunContext): Promise<Verdict> {
  const { requirement, through = {} } = check;
  const results: CaseResult[] = [];
  for (const login of loginsFor(check, run)) {
    const result = await judgeThrough(check, run, login);
    results.push(results.length > 0 ? namingFlow(result, login) : result);
    if (isWorstPossible(requirement, result) || result instanceof Error && isOwnFault(result)) {
      break;
    }
  }
  const worst = results.length > 0
    ? worstAmong(requirement, results)
    : lacking(run.target.operations ? flowsLike(FLOWS, through)[0].name : "alter");
  if (!(worst instanceof Error)) return verdictOf(requirement, worst, run.settings.strict ?? false);
  const verdict = verdictOfError(requirement, worst);
  return worst instanceof AccountCapReached ? { ...verdict, overMaxAccounts: true } : verdict;
}

function loginsFor({ group, through, requirement }: Check, run: RunContext): Login[] {
  if (through) return run.logins.filter(({ flow }) => flowsLike([flow], through).length > 0);
  // A quick run spares the further logins all that is short of a takeover.
  const isSpared = run.settings.quick && REQUIREMENTS[requirement].severity < TAKEOVER;
  return [run.logins[0], ...group === "login" && !isSpared ? furtherLogins(run) : []];
}

async function judgeThrough(check: Check, run: RunContext, login: Login): Promise<CaseResult> {
  if (login.problem && !check.explainsBrokenLogin) return login.problem;
  const result = await judgeWithinCap(check, run, login);
  return (result instanceof Error || result.met) && login.problem || result;
}

function namingFlow(result: CaseResult, { flow }: Login): CaseResult {
  const named = (text: string) => `${text.replace(/\.$/, "")} (in the ${flow.title})`;
  // Checks share some skips, so the error itself stays as it is.
  if (result instanceof Error) {
    return Object.create(result, { message: { value: named(result.message) } });
  }
  return { ...result, detail: named(result.detail), casesNotMade: result.casesNotMade?.map(named) };
}
