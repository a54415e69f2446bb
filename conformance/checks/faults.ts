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
import type { Lab } from "../context/check_context.ts";
import { ordinaryAlgorithm } from "../context/responses.ts";
import { Skip } from "../context/undecided.ts";
import type { Level } from "../report/report.ts";
import type { Ceremony, OptionsOf } from "../target/target.ts";
import type { Check, Finding } from "./check.ts";
import { optionsFor, requireMember } from "./preconditions.ts";
import {
  expectationOf,
  judge,
  loginControl,
  ordinaryControl,
  registrationControl,
  titleOf,
  type Trial,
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
  cause: fault.rule,
  clause: fault.clause,
  ...(fault.harsh && { needs: "--harsh" }),
  run: (lab) => judgeFault(lab, fault),
}));

/** Sends a fault, named or generated, and judges the answer. */
export async function judgeFault(lab: Lab, fault: Fault, firstPasskey = false): Promise<Finding> {
  contextFor(lab, fault, optionsFor(lab, fault.ceremony, fault.usernameless));
  if (fault.member) requireMember(lab, fault.ceremony, fault.member);
  const trial = fault.ceremony === "register"
    ? registrationTrial(lab, fault, firstPasskey)
    : loginTrial(lab, fault);
  const finding = await judge(lab, {
    ...trial,
    expect: expectationOf(fault.rule),
    get sent() {
      return fault.summary;
    },
  });
  if (finding.held || finding.cause) return finding;
  if (fault.clause) finding.detail += `. ${fault.clause}`;
  if (
    WITH_CERTIFICATES.test(fault.rule) && (lab.facts.creation!.attestation ?? "none") === "none"
  ) {
    finding.level = "should";
    finding.detail += " The options ask for no attestation, so little rests on it.";
  }
  return finding;
}

type Sending = Omit<Trial, "sent" | "expect">;

function registrationTrial(lab: Lab, fault: RegistrationFault, firstPasskey: boolean): Sending {
  let context: FaultContext;
  let user: Attempt["user"] | undefined;
  const needs = needsOf(lab, fault);
  const hasTwin = fault.twin !== undefined || expectationOf(fault.rule) === "refuse";
  return {
    usable: USABLE[fault.rule],
    soundPasskey: SOUND_PASSKEY.test(fault.rule),
    async attempt() {
      if (!user || lab.target.traits.accounts === "created") {
        user = firstPasskey ? lab.newcomer() : await lab.registrant();
      }
      return lab.run("register", user, (options) => {
        context = contextFor(lab, fault, options);
        return lab.create(options, needs, ...editsOf(fault, context));
      }, { session: await lab.sessionToRegister(user) });
    },
    control: (refused) =>
      hasTwin
        ? registrationControl(lab, refused, needs, ...fault.twin ? [fault.twin(context)] : [])
        : ordinaryControl(lab, refused),
  };
}

function loginTrial(lab: Lab, fault: AssertionFault): Sending {
  const needs = needsOf(lab, fault);
  let member: ReturnType<Lab["member"]> | undefined;
  return {
    async attempt() {
      const { user, passkey } = await (member ??= lab.member(needs));
      return lab.run(
        "login",
        user,
        (options) => lab.get(options, passkey, ...editsOf(fault, contextFor(lab, fault, options))),
        {
          usernameless: fault.usernameless,
        },
      );
    },
    async control(refused) {
      if (RISK_SIGNALS.includes(fault.rule)) return await riskControl(lab, refused, needs);
      if (expectationOf(fault.rule) !== "refuse") return await ordinaryControl(lab, refused);
      await loginControl(
        lab,
        refused,
        refused,
        ...fault.twin ? [fault.twin(lab.context(refused.options))] : [],
      );
    },
  };
}

/** The control after a risk signal: the same passkey, or else a new one like it. */
export async function riskControl(
  lab: Lab,
  refused: Attempt,
  needs?: CredentialNeeds,
): Promise<void> {
  if ((await lab.tryLogin(refused))?.accepted) return;
  lab.spoil(refused.user);
  const user = lab.target.traits.accounts === "created" ? lab.newcomer() : refused.user;
  await loginControl(lab, await lab.enrol(user, needs), refused);
}

// Throws unless the fault applies to a ceremony with these options.
function contextFor(lab: Lab, fault: Fault, options: OptionsOf[Ceremony]): FaultContext {
  const context = lab.context(options);
  const algorithm = fault.credential?.algorithm;
  if (algorithm && !context.offered.includes(algorithm.id)) {
    throw new Skip(`${algorithm.name} is not offered`);
  }
  const reason = fault.skip?.(context);
  if (reason) throw new Skip(reason);
  return context;
}

// Needs that the ordinary passkey meets cost no registration.
function needsOf(lab: Lab, { credential }: Fault): CredentialNeeds | undefined {
  const { algorithm, ...others } = credential ?? {};
  const ordinary = (algorithm ?? ordinaryAlgorithm(lab.facts.creation!)) ===
    ordinaryAlgorithm(lab.facts.creation!);
  return ordinary && Object.keys(others).length === 0 ? undefined : credential;
}
