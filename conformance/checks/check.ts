import type { CheckContext } from "../context/check_context.ts";
import { type Case, worstOf } from "../judge/cases.ts";
import type { RunnableCheck } from "../judge/judge.ts";
import type { CheckInfo } from "../report/report.ts";
import { type RequirementName, REQUIREMENTS } from "../requirements/mod.ts";
import type { Requirement } from "../requirements/requirement.ts";
import type { FlowKind } from "../target/flows.ts";
import type { Ceremony } from "../target/target.ts";
import type { Need } from "./preconditions.ts";

/** Where the spec is published. */
export const SPEC = "https://www.w3.org/TR/webauthn-3/";

/** The sections whose steps a relying party follows. */
export const PROCEDURES = {
  register: { section: "7.1", anchor: "sctn-registering-a-new-credential" },
  login: { section: "7.2", anchor: "sctn-verifying-assertion" },
} as const;

/** The parts of the catalogue, in their order. A check's ID begins with its group. */
export const GROUPS = ["register", "login", "account", "well-known", "server"] as const;

/** One entry of the catalogue. */
export interface Check extends RunnableCheck, Pick<CheckInfo, "id" | "title" | "needs"> {
  group: typeof GROUPS[number];
  /** What the target must have or be able to do. The first that it lacks skips the check. */
  requires?: Need[];
  /**
   * What the logins that it runs through are like. By default a check of the group `login` runs
   * through each that begins from a name, and any check through the usual one.
   */
  through?: Partial<FlowKind>;
  /** Whether it also runs through a login that does not work, as it may show why. */
  explainsBrokenLogin?: true;
  /** Whether a quick run has it: always, or only where it runs through a single login. */
  quick?: "always" | "with-one-login";
  /** The ceremony whose step it cites, where its group does not tell. */
  ceremony?: Ceremony;
  /** The clause of its requirement that it tests, where the requirement has many. */
  clause?: string;
  /** The steps that it cites, where they are not its requirement's. */
  steps?: Requirement["steps"];
  /** Whether it runs after all the others have ended. */
  last?: boolean;
}

/** A check that has not been given its group yet. */
export type Declared = Omit<Check, "group">;

/** Puts checks in a group. */
export function inGroup(group: Check["group"], checks: Declared[]): Check[] {
  return checks.map((check) => ({ ...check, group }));
}

/** What a check of several cases has in place of `run`. */
export interface Cases {
  /** Returns the cases. Each gets users of its own, and the worst decides. */
  cases(context: CheckContext): Case[];
  /**
   * Shows, after the last refusal, that an honest visitor still gets what the cases did not. The
   * default is an ordinary login.
   */
  control?(context: CheckContext): Promise<unknown>;
}

/** Declares a check of several cases. */
export function casesCheck({ cases, control, ...check }: Omit<Declared, "run"> & Cases): Declared {
  return {
    ...check,
    async run(context) {
      const conclusion = await worstOf(context, check.requirement, cases(context));
      const honest = async () =>
        void await (control?.(context) ?? context.requireHonestCeremonies());
      if (conclusion.met) await context.runControl(honest);
      return conclusion;
    },
  };
}

/** Describes a check for reports, under its own requirement or the one that its verdict names. */
export function describeCheck(check: Check, name: RequirementName = check.requirement): CheckInfo {
  const { level, text, section, fix, consequence, severity } = REQUIREMENTS[name];
  const steps = name === check.requirement && check.steps || REQUIREMENTS[name].steps;
  const isOfLogin = (check.ceremony ?? check.group) === "login" || !steps?.register;
  const ceremony = isOfLogin && steps?.login ? "login" : "register";
  const procedure = PROCEDURES[ceremony];
  return {
    id: check.id,
    title: check.title,
    level,
    cause: name,
    requirement: text,
    step: section?.[0] ?? `${procedure.section} step ${steps?.[ceremony]}`,
    spec: `${SPEC}#${section?.[1] ?? procedure.anchor}`,
    fix,
    ...(consequence && { consequence }),
    severity,
    ...(check.needs && { needs: check.needs }),
  };
}
