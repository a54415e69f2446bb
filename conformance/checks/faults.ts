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
import type { Attempt } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { ordinaryAlgorithm } from "../context/responses.ts";
import { Skip } from "../context/undecided.ts";
import type { Level } from "../report/report.ts";
import type { Ceremony, OptionsOf } from "../target/target.ts";
import type { Check, Conclusion } from "./check.ts";
import { optionsFor, requireMember } from "./preconditions.ts";
import {
  expectationOf,
  judge,
  loginControl,
  ordinaryControl,
  registrationControl,
  type TestCase,
  titleOf,
} from "./trial.ts";

// Rules whose faults leave the new passkey itself, and its flags, as good as any.
const SOUND_PASSKEY =
  /^(type|challenge|origin|subdomain|development|cross-origin|client-data|attestation)/;

// A browser strips these formats when the options ask for no attestation.
const WITH_CERTIFICATES = /^attestation-(packed|tpm|android|fido|apple|compound)/;

const USABLE: Partial<Record<Rule, Level>> = {
  "loose-envelope": "may",
  "attestation-trust": "may",
  "reserved-flags": "may",
  "off-spec-encoding": "should",
  "real-device": "should",
  "unknown-value": "should",
  "optional-verification": "may",
  "conditional-create": "may",
};

// A server may answer these signals by disabling the passkey, or the account.
const RISK_SIGNALS: Rule[] = ["counter", "backup-eligibility"];

/** The checks that send one named fault each. */
export const FAULT_CHECKS: Check[] = FAULTS.map((fault) => ({
  id: fault.id,
  title: titleOf(expectationOf(fault.rule), fault.summary),
  requirement: fault.rule,
  clause: fault.clause,
  ...(fault.harsh && { needs: "--harsh" }),
  run: (context) => judgeFault(context, fault),
}));

/** Sends a fault, named or generated, and judges the answer. */
export async function judgeFault(
  context: CheckContext,
  fault: Fault,
  firstPasskey = false,
): Promise<Conclusion> {
  contextFor(context, fault, optionsFor(context, fault.ceremony, fault.usernameless));
  if (fault.member) requireMember(context, fault.ceremony, fault.member);
  const trial = fault.ceremony === "register"
    ? registrationTrial(context, fault, firstPasskey)
    : loginTrial(context, fault);
  const finding = await judge(context, {
    ...trial,
    expect: expectationOf(fault.rule),
    get sent() {
      return fault.summary;
    },
  });
  if (finding.met || finding.requirement) return finding;
  if (fault.clause) finding.detail += `. ${fault.clause}`;
  if (
    WITH_CERTIFICATES.test(fault.rule) &&
    (context.capabilities.creationOptions!.attestation ?? "none") === "none"
  ) {
    finding.level = "should";
    finding.detail += " The options ask for no attestation, so little rests on it.";
  }
  return finding;
}

type Sending = Omit<TestCase, "sent" | "expect">;

function registrationTrial(
  context: CheckContext,
  fault: RegistrationFault,
  firstPasskey: boolean,
): Sending {
  let faultContext: FaultContext;
  let user: Attempt["user"] | undefined;
  const needs = needsOf(context, fault);
  const hasTwin = fault.twin !== undefined || expectationOf(fault.rule) === "refuse";
  return {
    usable: USABLE[fault.rule],
    soundPasskey: SOUND_PASSKEY.test(fault.rule),
    async attempt() {
      if (!user || context.target.traits.accounts === "created") {
        user = firstPasskey ? context.newUser() : await context.userToRegister();
      }
      return context.run("register", user, (options) => {
        faultContext = contextFor(context, fault, options);
        return context.create(options, needs, ...editsOf(fault, faultContext));
      }, { session: await context.sessionToRegister(user) });
    },
    control: (refused) =>
      hasTwin
        ? registrationControl(
          context,
          refused,
          needs,
          ...fault.twin ? [fault.twin(faultContext)] : [],
        )
        : ordinaryControl(context, refused),
  };
}

function loginTrial(context: CheckContext, fault: AssertionFault): Sending {
  const needs = needsOf(context, fault);
  let member: ReturnType<CheckContext["userWithPasskey"]> | undefined;
  return {
    async attempt() {
      const { user, passkey } = await (member ??= context.userWithPasskey(needs));
      return context.run(
        "login",
        user,
        (options) =>
          context.get(options, passkey, ...editsOf(fault, contextFor(context, fault, options))),
        {
          usernameless: fault.usernameless,
        },
      );
    },
    async control(refused) {
      if (RISK_SIGNALS.includes(fault.rule)) return await riskControl(context, refused, needs);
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

/** The control after a risk signal: the same passkey, or else a new one like it. */
export async function riskControl(
  context: CheckContext,
  refused: Attempt,
  needs?: CredentialNeeds,
): Promise<void> {
  if ((await context.tryLogin(refused))?.succeeded) return;
  context.discardPasskey(refused.user);
  const user = context.target.traits.accounts === "created" ? context.newUser() : refused.user;
  await loginControl(context, await context.addPasskey(user, needs), refused);
}

// Throws unless the fault applies to a ceremony with these options.
function contextFor(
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

// Needs that the ordinary passkey meets cost no registration.
function needsOf(context: CheckContext, { credential }: Fault): CredentialNeeds | undefined {
  const { algorithm, ...others } = credential ?? {};
  const ordinary = (algorithm ?? ordinaryAlgorithm(context.capabilities.creationOptions!)) ===
    ordinaryAlgorithm(context.capabilities.creationOptions!);
  return ordinary && Object.keys(others).length === 0 ? undefined : credential;
}
