// The only place where a check gets its status. This file is pure.

import { errorMessage } from "../../support/system_error.ts";
import { exchangesOf, isOwnFault, Skip } from "../context/undecided.ts";
import type { CheckInfo, CheckResult, Level, Status } from "../report/report.ts";
import { type RequirementName, REQUIREMENTS } from "../requirements/mod.ts";
import { RawBody } from "../target/target.ts";
import type { Conclusion } from "./conclusion.ts";
import { hasConsequence } from "./consequence.ts";

// A harsh check's credential can be megabytes long, and would swamp a report.
const MAX_CREDENTIAL_LENGTH = 64 * 1024;

const NO_HARM = { severity: 1, consequence: undefined };

/** A check's status, with what a report shows to support it. */
export interface Verdict
  extends Omit<CheckResult, keyof CheckInfo | "durationMs">, Pick<CheckInfo, "level"> {
  /** The requirement that the status is about. */
  requirement: RequirementName;
  /** Set where it is not the requirement's. */
  severity?: number;
  /** Present, as `undefined`, where the requirement's consequence does not follow. */
  consequence?: undefined;
}

/** Grades a conclusion. `declared` is the requirement that the check was written for. */
export function verdictOf(
  declared: RequirementName,
  conclusion: Conclusion,
  strict: boolean,
): Verdict {
  const { met, harmless, declaration, answer, casesNotMade, sent, exchanges, credential } =
    conclusion;
  const requirement = conclusion.requirement ?? declared;
  const level = conclusion.level ?? REQUIREMENTS[requirement].level;
  const excused = !met && harmless !== undefined;
  const status = statusOf(level, met, strict || hasConsequence(conclusion, declared));
  const more = met
    ? casesNotMade && `Not tried: ${casesNotMade.join("; ")}`
    : harmless ?? declaration;
  const verdict = {
    requirement,
    level,
    status,
    detail: more ? withSentence(conclusion.detail, more) : conclusion.detail,
    ...answer && { answer },
    ...casesNotMade && { casesNotMade },
    ...excused ? NO_HARM : declaration && { declaration, consequence: undefined },
  };
  if (status === "pass" || status === "note") return verdict;
  return { ...verdict, sent, exchanges, ...(fitsInReport(credential) && { credential }) };
}

/** Returns `skip` for a check that threw {@linkcode Skip}, and `error` for any other throw. */
export function verdictOfError(requirement: RequirementName, error: unknown): Verdict {
  const exchanges = exchangesOf(error);
  return {
    requirement,
    level: REQUIREMENTS[requirement].level,
    ...exchanges.length > 0 && { exchanges },
    ...describeError(error),
  };
}

function describeError(error: unknown): Omit<Verdict, "requirement" | "level"> {
  if (error instanceof Skip) {
    const { message: detail, reason, change, field } = error;
    return {
      status: "skip",
      detail,
      ...change && { reason, change },
      ...field && { missingField: field },
    };
  }
  return isOwnFault(error)
    ? { status: "error", detail: describeOwnFault(error), ownFault: true }
    : { status: "error", detail: errorMessage(error) };
}

/** Says that Passproof is at fault, and where. */
export function describeOwnFault(error: unknown): string {
  const place = /[\w.-]+:\d+(?=:\d+\)?$)/m.exec(Object(error).stack)?.[0];
  return `Passproof met a fault of its own, which says nothing about the server. Please report it: ${error}${
    place ? ` (${place})` : ""
  }`;
}

function statusOf(level: Level, met: boolean, failsIfViolated: boolean): Status {
  if (level === "may") return "note";
  if (met) return "pass";
  return failsIfViolated ? "fail" : "warn";
}

function withSentence(text: string, sentence: string): string {
  return `${text.replace(/\.$/, "")}. ${sentence}`;
}

function fitsInReport(credential: unknown): boolean {
  if (credential === undefined || credential instanceof RawBody) return false;
  return JSON.stringify(credential).length < MAX_CREDENTIAL_LENGTH;
}
