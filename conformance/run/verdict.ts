// Runs one check, and turns what it saw into a result.

import { type Check, describeCheck, type Finding } from "../checks/check.ts";
import { present } from "../lab/attempt.ts";
import { Lab } from "../lab/lab.ts";
import type { Rig } from "../lab/rig.ts";
import { Skip, Undecided } from "../lab/undecided.ts";
import type { CheckResult, Status } from "../report/report.ts";
import { RawBody, StepError } from "../target/target.ts";

const LARGEST_CREDENTIAL = 64 * 1024;

/** A result, before it is timed. */
export type Verdict = Omit<CheckResult, "durationMs">;

/** Runs a check. One that is undecided gets a second go, with accounts and keys of its own. */
export async function decide(rig: Rig, check: Check, strict: boolean): Promise<Verdict> {
  const first = await runIn(new Lab(rig, false), check, strict);
  if (first.status !== "error" || rig.effort.signal?.aborted) return first;
  return await runIn(new Lab(rig, true), check, strict);
}

/** Returns the verdict for a check that ended in `error`. */
export function undecided(check: Check, error: unknown): Verdict {
  if (error instanceof Skip) {
    return { ...describeCheck(check), status: "skip", detail: error.message };
  }
  const exchanges = error instanceof Undecided
    ? error.exchanges
    : error instanceof StepError
    ? present(error.exchange)
    : [];
  const detail = error instanceof Error ? error.message : String(error);
  return {
    ...describeCheck(check),
    status: "error",
    detail,
    ...(exchanges.length > 0 && { exchanges }),
  };
}

async function runIn(lab: Lab, check: Check, strict: boolean): Promise<Verdict> {
  try {
    const finding = await check.run(lab);
    await lab.release(finding.held);
    return verdictOf(check, finding, strict);
  } catch (error) {
    await lab.release(error instanceof Skip);
    return undecided(check, error);
  }
}

function verdictOf(check: Check, finding: Finding, strict: boolean): Verdict {
  const info = describeCheck(check, finding.cause);
  const level = finding.level ?? info.level;
  const status: Status = level === "may"
    ? "note"
    : finding.held
    ? "pass"
    : level === "must" || strict
    ? "fail"
    : "warn";
  const verdict = { ...info, level, status, detail: finding.detail };
  if (status === "pass" || status === "note") return verdict;
  const { sent, credential, exchanges } = finding;
  const showable = !(credential instanceof RawBody) &&
    (JSON.stringify(credential) ?? "").length < LARGEST_CREDENTIAL;
  return { ...verdict, sent, exchanges, ...(showable && { credential }) };
}
