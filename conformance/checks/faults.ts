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
import type { AssertionEdit } from "../../authenticator/response.ts";
import type { Attempt } from "../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { ordinaryAlgorithm } from "../context/responses.ts";
import { Skip, unlessRefused } from "../context/undecided.ts";
import type { Conclusion } from "../judge/conclusion.ts";
import {
  gradeByWhoSignedIn,
  gradeOtherScheme,
  hasConsequence,
  levelIfUnusable,
} from "../judge/consequence.ts";
import {
  cloneSignalControl,
  loginControl,
  ordinaryControl,
  registrationControl,
} from "../judge/controls.ts";
import { judgeTestCase } from "../judge/judge.ts";
import type { TestCase } from "../judge/test_case.ts";
import { ATTESTATION_REQUIREMENTS } from "../requirements/attestation.ts";
import { expectationOf, type RequirementName, REQUIREMENTS } from "../requirements/mod.ts";
import { narrowRequirement } from "../requirements/narrower.ts";
import type { Ceremony, OptionsOf } from "../target/target.ts";
import { titleOf } from "./attempt_check.ts";
import type { Check } from "./check.ts";
import {
  optionsOf,
  requireAllowList,
  requireMemberIsSent,
  requireUsernamelessLogin,
} from "./preconditions.ts";

// Faults against these requirements leave the passkey itself, and its flags, valid.
const LEAVES_PASSKEY_VALID = new Set<string>([
  ...["type", "challenge", "challenge-spelling", "client-data", "cross-origin"],
  ...["origin", "origin-spelling", "subdomain", "development-origin"],
  ...Object.keys(ATTESTATION_REQUIREMENTS),
]);

// These suggest a cloned passkey, and a server may answer them by disabling the passkey, or the
// account.
const CLONE_SIGNALS: Rule[] = ["counter", "backup-eligibility"];

/** A fault. A generated one may know a narrower requirement than its rule, once it is applied. */
export type JudgedFault = Fault & { requirement?: RequirementName };

/** The checks that send one named fault each. */
export const FAULT_CHECKS: Check[] = FAULTS.map((fault) => ({
  id: fault.id,
  group: fault.ceremony,
  title: titleOf(expectationOf(fault.rule), fault.summary),
  requirement: fault.rule,
  clause: fault.clause,
  ...(fault.harsh && { needs: "--harsh" }),
  run: (context) => judgeFault(context, fault),
}));

/** Sends a fault, named or generated, and returns what that shows. */
export async function judgeFault(
  context: CheckContext,
  fault: JudgedFault,
  firstPasskey = false,
): Promise<Conclusion> {
  requireApplicable(context, fault, probedOptionsFor(context, fault));
  if (fault.member) requireMemberIsSent(context, fault.ceremony, fault.member);
  // An API that requires `userHandle` has the page fill it in, so these never reach such a server.
  if (context.target.traits.requiresUserHandle && fault.change === "no-user-handle") {
    throw new Skip("The profile says that the API requires a user handle in every login");
  }
  let attempted: Attempt | undefined;
  const conclusion = await judgeTestCase(context, {
    ...fault.ceremony === "register"
      ? registrationCase(context, fault, firstPasskey)
      : loginCase(context, fault),
    expect: expectationOf(fault.rule),
    // A generated fault knows its summary only once it has been applied.
    get sent() {
      return fault.summary;
    },
    refine: (violation, attempt) => refineViolation(context, fault, violation, attempted = attempt),
  });
  if (!attempted || fault.ceremony !== "login" || !needsForgery(fault, conclusion)) {
    return conclusion;
  }
  return await acceptedForgery(context, fault, attempted) ?? conclusion;
}

// A login fault may need a usernameless login (`true`) or one with an allow list (`false`).
function probedOptionsFor(
  context: CheckContext,
  { ceremony, usernameless }: Fault,
): OptionsOf[Ceremony] {
  if (ceremony === "register" || usernameless === undefined) return optionsOf(context, ceremony);
  return usernameless ? requireUsernamelessLogin(context) : requireAllowList(context);
}

function refineViolation(
  context: CheckContext,
  fault: JudgedFault,
  violation: Conclusion,
  attempt: Attempt,
): Conclusion {
  const refined = {
    ...violation,
    requirement: fault.requirement ?? narrowRequirement(fault.id, fault.rule),
    detail: fault.clause ? `${violation.detail}. ${fault.clause}` : violation.detail,
  };
  if (fault.rule === "user-handle") return gradeByWhoSignedIn(refined, attempt);
  if (fault.change !== "other-scheme") return refined;
  return gradeOtherScheme(refined, context.target.origin);
}

// An invalid login is called harmless because the passkey's holder signed it. That is wrong if the
// fault makes the server skip the signature, as an unknown credential ID or a parse error can.
function needsForgery({ rule }: Fault, violation: Conclusion): boolean {
  const { level, expect = "refuse" } = REQUIREMENTS[rule];
  return level === "must" && expect === "refuse" && !hasConsequence(violation, rule);
}

// Sends the fault again, signed by another key. Returns the violation if that is accepted too.
async function acceptedForgery(
  context: CheckContext,
  fault: AssertionFault,
  owner: UserWithPasskey,
): Promise<Conclusion | undefined> {
  const { otherKey } = context.faultContext(context.capabilities.requestOptions);
  const forged = await unlessRefused(
    logInWithFault(context, fault, owner, {
      draft: (draft) => draft.key = otherKey(draft.key.algorithm),
    }),
  );
  if (!forged?.succeeded) return;
  const { credential, exchanges } = forged;
  const sent = `${fault.summary}, made with a key that is not the passkey's`;
  const detail = `Accepted ${sent}`;
  return { met: false, requirement: "signature", detail, sent, credential, exchanges };
}

function logInWithFault(
  context: CheckContext,
  fault: AssertionFault,
  { user, passkey }: UserWithPasskey,
  ...earlierEdits: AssertionEdit[]
): Promise<Attempt> {
  return context.runCeremony("login", user, (options) => {
    const edits = editsOf(fault, requireApplicable(context, fault, options));
    return context.get(options, passkey, ...earlierEdits, ...edits);
  }, { usernameless: fault.usernameless });
}

type AttemptAndControl = Omit<TestCase, "sent" | "expect">;

function registrationCase(
  context: CheckContext,
  fault: RegistrationFault,
  firstPasskey: boolean,
): AttemptAndControl {
  let faultContext: FaultContext;
  const needs = specialNeedsOf(context, fault);
  const sendsValidForm = fault.twin !== undefined || expectationOf(fault.rule) === "refuse";
  return {
    levelIfUnusable: levelIfUnusable(fault.rule),
    validPasskey: LEAVES_PASSKEY_VALID.has(fault.rule),
    async attempt() {
      const user = firstPasskey ? context.newUser() : await context.userToRegister();
      return context.runCeremony("register", user, (options) => {
        faultContext = requireApplicable(context, fault, options);
        return context.create(options, needs, ...editsOf(fault, faultContext));
      }, { session: await context.sessionToRegister(user) });
    },
    control(refused) {
      if (!sendsValidForm) return ordinaryControl(context, refused);
      const twin = fault.twin ? [fault.twin(faultContext)] : [];
      return registrationControl(context, refused, needs, ...twin);
    },
  };
}

function loginCase(context: CheckContext, fault: AssertionFault): AttemptAndControl {
  const needs = specialNeedsOf(context, fault);
  // A server that ignores the credential ID takes one of the account's keys, which must be this one.
  const borrow = () =>
    fault.rule === "credential" && !needs && context.createsAccounts
      ? context.userWithOnePasskey()
      : context.userWithPasskey(needs);
  return {
    validPasskey: LEAVES_PASSKEY_VALID.has(fault.rule),
    attempt: async () => logInWithFault(context, fault, await borrow()),
    async control(refused) {
      if (CLONE_SIGNALS.includes(fault.rule)) {
        return await cloneSignalControl(context, refused, needs);
      }
      if (expectationOf(fault.rule) !== "refuse") return await ordinaryControl(context, refused);
      const twin = fault.twin ? [fault.twin(context.faultContext(refused.options))] : [];
      await loginControl(context, refused, refused, ...twin);
    },
  };
}

// Skips the check unless the fault applies to these options. Returns what the fault may know of
// them.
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
  const ordinary = (algorithm ?? ordinaryAlgorithm(context.capabilities.creationOptions)) ===
    ordinaryAlgorithm(context.capabilities.creationOptions);
  return ordinary && Object.keys(others).length === 0 ? undefined : credential;
}
