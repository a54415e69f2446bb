import type { CheckContext } from "../context/check_context.ts";
import type { CheckInfo, Level } from "../report/report.ts";
import type { Exchange } from "../target/target.ts";
import { type RequirementName, REQUIREMENTS } from "../requirements/mod.ts";

/** Where the spec is published. */
export const SPEC = "https://www.w3.org/TR/webauthn-3/";

/** The sections whose steps a relying party follows. */
export const PROCEDURES = {
  register: { section: "7.1", anchor: "sctn-registering-a-new-credential" },
  login: { section: "7.2", anchor: "sctn-verifying-assertion" },
} as const;

/** What a check saw. */
export interface Conclusion {
  /** Whether the requirement held. */
  met: boolean;
  /** What happened. */
  detail: string;
  /** The requirement at stake, where it turned out not to be the check's own. */
  requirement?: RequirementName;
  /** The level, where this server's options make it other than the requirement's. */
  level?: Level;
  /** What was wrong with, or special about, the credential. */
  sent?: string;
  /** The credential that decided it. */
  credential?: unknown;
  /** The exchanges that show it. */
  exchanges?: Exchange[];
}

/** One entry of the catalogue. */
export interface Check extends Pick<CheckInfo, "id" | "title" | "needs"> {
  /** The requirement that it tests. */
  requirement: RequirementName;
  /** The clause of that requirement, where it has many. */
  clause?: string;
  /** Whether it waits until the others have ended. */
  last?: boolean;
  /** Runs it. Throws `Skip` or `Undecided` where there is no verdict. */
  run(context: CheckContext): Conclusion | Promise<Conclusion>;
}

/** Describes a check for reports, under its own requirement or the one that a finding names. */
export function describeCheck(check: Check, cause: RequirementName = check.requirement): CheckInfo {
  const { level, text, steps, section, fix, severity } = REQUIREMENTS[cause];
  const ceremony = check.id.startsWith("login/") && steps?.login ? "login" : "register";
  const procedure = PROCEDURES[ceremony];
  return {
    id: check.id,
    title: check.title,
    level,
    cause,
    requirement: text,
    step: section?.[0] ?? `${procedure.section} step ${steps?.[ceremony]}`,
    spec: `${SPEC}#${section?.[1] ?? procedure.anchor}`,
    fix,
    severity,
    ...(check.needs && { needs: check.needs }),
  };
}

/** The requirement held. */
export function met(detail: string): Conclusion {
  return { met: true, detail };
}

/** The requirement was broken, as these exchanges show. */
export function violated(detail: string, ...exchanges: (Exchange | undefined)[]): Conclusion {
  return { met: false, detail, exchanges: exchanges.filter((exchange) => exchange !== undefined) };
}
