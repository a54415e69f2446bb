// A check for each named fault.

import { editsOf } from "../../authenticator/faults/context.ts";
import type {
  AssertionFault,
  CredentialNeeds,
  Fault,
  FaultContext,
  RegistrationFault,
} from "../../authenticator/faults/fault.ts";
import { FAULTS } from "../../authenticator/faults/mod.ts";
import type { Rule } from "../../authenticator/faults/rule.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { ordinaryAlgorithm } from "../context/responses.ts";
import { Skip } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import type { Conclusion } from "../judge/conclusion.ts";
import {
  cloneSignalControl,
  loginControl,
  ordinaryControl,
  registrationControl,
} from "../judge/controls.ts";
import { judgeTestCase } from "../judge/judge.ts";
import type { TestCase } from "../judge/test_case.ts";
import type { Level } from "../report/report.ts";
import { expectationOf } from "../requirements/mod.ts";
import type { Ceremony, OptionsOf } from "../target/target.ts";
import { titleOf } from "./attempt_check.ts";
import type { Check } from "./check.ts";
import {
  optionsOf,
  requireAllowList,
  requireMember,
  requireUsernamelessLogin,
} from "./preconditions.ts";

// Faults against these requirements leave the new passkey itself, and its flags, valid.
const LEAVES_PASSKEY_VALID =
  /^(type|challenge|origin|subdomain|development|cross-origin|client-data|attestation)/;

// A browser strips these formats when the options ask for no attestation.
const WITH_CERTIFICATES = /^attestation-(packed|tpm|android|fido|apple|compound)/;

// The level if the server accepts such a registration, but the passkey then does not log in.
const LEVEL_IF_UNUSABLE: Partial<Record<Rule, Level>> = {
  "loose-envelope": "may",
  "attestation-trust": "may",
  "reserved-flags": "may",
  "off-spec-encoding": "should",
  "real-device": "should",
  "unknown-value": "should",
  "optional-verification": "may",
  "conditional-create": "may",
};

// These suggest a cloned passkey, and a server may answer them by disabling the passkey, or the account.
const CLONE_SIGNALS: Rule[] = ["counter", "backup-eligibility"];

/** The checks that send one named fault each. */
export const FAULT_CHECKS: Check[] = FAULTS.map((fault) => ({
  id: fault.id,
  title: titleOf(expectationOf(fault.rule), fault.summary),
  requirement: fault.rule,
  clause: fault.clause,
  ...(fault.harsh && { needs: "--harsh" }),
  run: (context) => judgeFault(context, fault),
}));

/** Sends a fault, named or generated, and returns what that shows. */
export async function judgeFault(
  context: CheckContext,
  fault: Fault,
  firstPasskey = false,
): Promise<Conclusion> {
  const options = fault.ceremony === "login" && fault.usernameless !== undefined
    ? (fault.usernameless ? requireUsernamelessLogin : requireAllowList)(context)
    : optionsOf(context, fault.ceremony);
  requireApplicable(context, fault, options);
  if (fault.member) requireMember(context, fault.ceremony, fault.member);
  return await judgeTestCase(context, {
    ...fault.ceremony === "register"
      ? registrationSteps(context, fault, firstPasskey)
      : loginSteps(context, fault),
    expect: expectationOf(fault.rule),
    // A generated fault knows its summary only once it has been applied.
    get sent() {
      return fault.summary;
    },
    refine: (violation) => explainViolation(context, fault, violation),
  });
}

function explainViolation(context: CheckContext, fault: Fault, violation: Conclusion): Conclusion {
  const detail = fault.clause ? `${violation.detail}. ${fault.clause}` : violation.detail;
  const { attestation } = context.capabilities.creationOptions!;
  if (!WITH_CERTIFICATES.test(fault.rule) || (attestation ?? "none") !== "none") {
    return { ...violation, detail };
  }
  return {
    ...violation,
    level: "should",
    detail: `${detail} The options ask for no attestation, so little rests on it.`,
  };
}

/** How a fault is sent, and its control. */
type Steps = Omit<TestCase, "sent" | "expect">;

function registrationSteps(
  context: CheckContext,
  fault: RegistrationFault,
  firstPasskey: boolean,
): Steps {
  let faultContext: FaultContext;
  let user: User | undefined;
  const needs = specialNeedsOf(context, fault);
  const hasValidForm = fault.twin !== undefined || expectationOf(fault.rule) === "refuse";
  return {
    levelIfUnusable: LEVEL_IF_UNUSABLE[fault.rule],
    validPasskey: LEAVES_PASSKEY_VALID.test(fault.rule),
    async attempt() {
      if (!user || context.createsAccounts) {
        user = firstPasskey ? context.newUser() : await context.userToRegister();
      }
      return context.runCeremony("register", user, (options) => {
        faultContext = requireApplicable(context, fault, options);
        return context.create(options, needs, ...editsOf(fault, faultContext));
      }, { session: await context.sessionToRegister(user) });
    },
    control: (refused) =>
      hasValidForm
        ? registrationControl(
          context,
          refused,
          needs,
          ...fault.twin ? [fault.twin(faultContext)] : [],
        )
        : ordinaryControl(context, refused),
  };
}

function loginSteps(context: CheckContext, fault: AssertionFault): Steps {
  const needs = specialNeedsOf(context, fault);
  let owner: Promise<UserWithPasskey> | undefined;
  return {
    async attempt() {
      const { user, passkey } = await (owner ??= context.userWithPasskey(needs));
      return context.runCeremony(
        "login",
        user,
        (options) =>
          context.get(
            options,
            passkey,
            ...editsOf(fault, requireApplicable(context, fault, options)),
          ),
        {
          usernameless: fault.usernameless,
        },
      );
    },
    async control(refused) {
      if (CLONE_SIGNALS.includes(fault.rule)) {
        return await cloneSignalControl(context, refused, needs);
      }
      if (expectationOf(fault.rule) !== "refuse") return await ordinaryControl(context, refused);
      await loginControl(
        context,
        refused,
        refused,
        ...fault.twin ? [fault.twin(context.faultContext(refused.options))] : [],
      );
    },
  };
}

// Skips the check unless the fault applies to these options. Returns what the fault may know of them.
function requireApplicable(
  context: CheckContext,
  fault: Fault,
  options: OptionsOf[Ceremony],
): FaultContext {
  const faultContext = context.faultContext(options);
  const algorithm = fault.credential?.algorithm;
  if (algorithm && !faultContext.offered.includes(algorithm.id)) {
    throw new Skip(`${algorithm.name} is not offered`);
  }
  const reason = fault.skip?.(faultContext);
  if (reason) throw new Skip(reason);
  return faultContext;
}

// Returns nothing if the ordinary passkey will do, which saves a registration.
function specialNeedsOf(context: CheckContext, { credential }: Fault): CredentialNeeds | undefined {
  const { algorithm, ...others } = credential ?? {};
  const ordinary = (algorithm ?? ordinaryAlgorithm(context.capabilities.creationOptions!)) ===
    ordinaryAlgorithm(context.capabilities.creationOptions!);
  return ordinary && Object.keys(others).length === 0 ? undefined : credential;
}
