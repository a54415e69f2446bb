// How the cases of one attestation format become faults, each with the valid form as its twin.

import type { Attestation, Attested } from "../../attestation/attestation.ts";
import type { CertificateDraft } from "../../attestation/certificate.ts";
import {
  attestationOf,
  type AttestationOptions,
  type Format,
  type StatementEdit,
} from "../../attestation/format.ts";
import { testAaguid } from "../../attestation/models.ts";
import type { CborMap } from "../../cbor.ts";
import type { RegistrationDraft } from "../../draft.ts";
import type { RegistrationEdit } from "../../response.ts";
import { withOrdinarySignatures } from "../ecdsa_signature.ts";
import type { FaultContext, RegistrationFault } from "../fault.ts";
import type { Rule } from "../rule.ts";

/** One departure from a format's valid form. `Draft` is the format's unsigned statement. */
export interface Case<Draft = unknown>
  extends Pick<RegistrationFault, "summary" | "credential" | "skip"> {
  /** The last part of the fault's ID. */
  name: string;
  /** What the specification says, in a sentence. */
  clause: string;
  /** The rule, where it is not the format's own. */
  rule?: Rule;
  /** Changes the registration itself. */
  draft?(draft: RegistrationDraft, context: FaultContext): void;
  /** A variant of the format to use in its place. */
  format?: Format<unknown>;
  /** Changes what is attested, so that the statement is sound but about something else. */
  attested?(attested: Attested, context: FaultContext): void;
  /** Changes the first certificate before it is signed. */
  certificate?(certificate: CertificateDraft, attested: Attested, context: FaultContext): void;
  /** Changes the statement before it is signed. */
  statement?(draft: Draft, attested: Attested, context: FaultContext): void;
  /** Changes the statement after it is signed. */
  signed?(attStmt: CborMap): void;
  /** Changes the authority or the attestation key. */
  options?(context: FaultContext): AttestationOptions;
}

/** A format, or one form of it, that has cases. */
export interface Subject<Draft> {
  /** The middle part of its faults' IDs. */
  name: string;
  /** The rule that its cases break. */
  rule: Rule;
  /** The credential that it needs. */
  credential?: RegistrationFault["credential"];
  /** Makes its statements. */
  attest(options: AttestationOptions, edit?: StatementEdit<Draft>): Attestation;
}

/** The clause that every format's syntax cases break. */
export const SYNTAX = "The statement must follow the syntax of its format.";

// A server whose clock runs a little behind ours would see a SafetyNet response from the future.
const CLOCK_SKEW_MS = 2000;

/** Returns the subject of a format with certificates. */
export function subjectOf<Draft>(
  format: Format<Draft>,
  rule: Rule,
  credential?: Subject<Draft>["credential"],
): Subject<Draft> {
  // With no clock, certificates last for centuries, and so do the fixtures that hold them.
  const attest = (options: AttestationOptions, edit?: StatementEdit<Draft>) =>
    attestationOf(format, format.dated ? options : { ...options, clock: undefined }, {
      key: withOrdinarySignatures,
      ...edit,
    });
  return { name: format.fmt, rule, credential, attest };
}

/** Returns the fault that sends a subject's valid form, which a relying party may refuse. */
export function validForm<Draft>(subject: Subject<Draft>, summary: string): RegistrationFault {
  return {
    id: `register/${subject.name}/valid`,
    ceremony: "register",
    summary,
    rule: "attestation-policy",
    clause: "Which formats and attestation types to accept is the relying party's choice.",
    credential: subject.credential,
    edit: (context) => validEdit(subject, context),
  };
}

/** Turns a subject's cases into faults. */
export function faultsOf<Draft>(
  subject: Subject<Draft>,
  cases: Case<NoInfer<Draft>>[],
): RegistrationFault[] {
  return cases.map((one) => ({
    id: `register/${subject.name}/${one.name}`,
    ceremony: "register",
    summary: one.summary,
    rule: one.rule ?? subject.rule,
    clause: one.clause,
    credential: one.credential ?? subject.credential,
    skip: one.skip,
    twin: (context) => validEdit(subject, context),
    edit: (context) => ({
      draft(draft) {
        draft.attestation = attestationFor(subject, one, context);
        one.draft?.(draft, context);
      },
      signed: ({ attStmt }) => one.signed?.(attStmt as CborMap),
    }),
  }));
}

function validEdit<Draft>(subject: Subject<Draft>, context: FaultContext): RegistrationEdit {
  return {
    draft(draft) {
      draft.attestation = subject.attest(optionsOf(context));
      draft.authenticatorData.attestedCredentialData.aaguid = testAaguid(draft.attestation.fmt);
    },
  };
}

function attestationFor<Draft>(
  subject: Subject<Draft>,
  one: Case<Draft>,
  context: FaultContext,
): Attestation {
  const { certificate, statement } = one;
  const { attest } = one.format ? subjectOf(one.format as Format<Draft>, subject.rule) : subject;
  const attestation = attest({ ...optionsOf(context), ...one.options?.(context) }, {
    certificate: certificate && ((draft, attested) => certificate(draft, attested, context)),
    statement: statement && ((draft, attested) => statement(draft, attested, context)),
  });
  return {
    fmt: attestation.fmt,
    statement(attested) {
      one.attested?.(attested, context);
      return attestation.statement(attested);
    },
  };
}

function optionsOf({ authoritySeed, now }: FaultContext): AttestationOptions {
  return { seed: authoritySeed, clock: () => new Date(now.getTime() - CLOCK_SKEW_MS) };
}
