// Turns the cases of one attestation format into faults. The twin of each is the valid statement.

import { testAaguid } from "../../attestation/aaguid.ts";
import type { Attestation, Attested } from "../../attestation/attestation.ts";
import type { CertificateDraft } from "../../attestation/certificate.ts";
import {
  attestationOf,
  type AttestationOptions,
  type Format,
  type StatementEdit,
} from "../../attestation/format.ts";
import type { CborMap } from "../../cbor.ts";
import type { RegistrationDraft } from "../../draft.ts";
import type { RegistrationEdit } from "../../response.ts";
import { withOrdinarySignatures } from "../ecdsa_signature.ts";
import type { FaultContext, RegistrationFault } from "../fault.ts";
import type { Rule } from "../rule.ts";

/** One way to differ from a valid statement. `Draft` is the format's unsigned statement. */
export interface StatementCase<Draft = unknown>
  extends Pick<RegistrationFault, "summary" | "credential" | "skip"> {
  /** The last part of the fault's ID. */
  name: string;
  /** What the specification says, in a sentence. */
  clause: string;
  /** The requirement that it tests, where that is not its group's. */
  rule?: Rule;
  /** Changes the registration itself. */
  draft?(draft: RegistrationDraft, context: FaultContext): void;
  /** A variant of the format to use in its place. */
  format?: Format<unknown>;
  /** Changes what is attested, so that the statement is correctly signed but for other data. */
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

/** What the faults under one `register/NAME/` share, such as their attestation format. */
export interface FaultGroup<Draft> {
  /** The middle part of its faults' IDs. */
  name: string;
  /** The requirement that its cases break. */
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

/** Returns the group for a format that has certificates. */
export function faultGroup<Draft>(
  format: Format<Draft>,
  rule: Rule,
  credential?: FaultGroup<Draft>["credential"],
): FaultGroup<Draft> {
  // Without a clock, certificates are valid for centuries, so saved fixtures do not expire.
  const attest = (options: AttestationOptions, edit?: StatementEdit<Draft>) =>
    attestationOf(format, format.hasTimestamp ? options : { ...options, clock: undefined }, {
      key: withOrdinarySignatures,
      ...edit,
    });
  return { name: format.fmt, rule, credential, attest };
}

/**
 * Returns the fault that sends a group's valid statement, which a relying party may still refuse.
 */
export function validAttestation<Draft>(
  group: FaultGroup<Draft>,
  summary: string,
): RegistrationFault {
  return {
    id: `register/${group.name}/valid`,
    ceremony: "register",
    summary,
    rule: "attestation-policy",
    clause: "Which formats and attestation types to accept is the relying party's choice.",
    credential: group.credential,
    edit: (context) => validEdit(group, context),
  };
}

/** Turns a group's cases into faults. */
export function faultsOf<Draft>(
  group: FaultGroup<Draft>,
  cases: StatementCase<NoInfer<Draft>>[],
): RegistrationFault[] {
  return cases.map((statementCase) => ({
    id: `register/${group.name}/${statementCase.name}`,
    ceremony: "register",
    summary: statementCase.summary,
    rule: statementCase.rule ?? group.rule,
    clause: statementCase.clause,
    credential: statementCase.credential ?? group.credential,
    skip: statementCase.skip,
    twin: (context) => validEdit(group, context),
    edit: (context) => ({
      draft(draft) {
        draft.attestation = attestationFor(group, statementCase, context);
        statementCase.draft?.(draft, context);
      },
      signed: ({ attStmt }) => statementCase.signed?.(attStmt as CborMap),
    }),
  }));
}

function validEdit<Draft>(group: FaultGroup<Draft>, context: FaultContext): RegistrationEdit {
  return {
    draft(draft) {
      draft.attestation = group.attest(optionsOf(context));
      draft.authenticatorData.attestedCredentialData.aaguid = testAaguid(draft.attestation.fmt);
    },
  };
}

function attestationFor<Draft>(
  group: FaultGroup<Draft>,
  statementCase: StatementCase<Draft>,
  context: FaultContext,
): Attestation {
  const { certificate, statement } = statementCase;
  const { attest } = statementCase.format
    ? faultGroup(statementCase.format as Format<Draft>, group.rule)
    : group;
  const attestation = attest({ ...optionsOf(context), ...statementCase.options?.(context) }, {
    certificate: certificate && ((draft, attested) => certificate(draft, attested, context)),
    statement: statement && ((draft, attested) => statement(draft, attested, context)),
  });
  return {
    fmt: attestation.fmt,
    statement(attested) {
      statementCase.attested?.(attested, context);
      return attestation.statement(attested);
    },
  };
}

function optionsOf({ authoritySeed, now }: FaultContext): AttestationOptions {
  return { seed: authoritySeed, clock: () => new Date(now.getTime() - CLOCK_SKEW_MS) };
}
