import { encodeAuthenticatorData, Flag } from "../authenticator_data.ts";
import { toBase64url } from "../bytes.ts";
import { type Case, inBoth, inLogin, inRegistration } from "./declare.ts";
import type { CredentialNeeds, Fault, FaultContext } from "./fault.ts";
import type { Rule } from "./rule.ts";

const { UP, UV, BE, BS, RFU1, RFU2 } = Flag;
const SYNCED: CredentialNeeds = { backupEligible: true, backupState: true };
const ELIGIBLE: CredentialNeeds = { backupEligible: true, backupState: false };

function flags(
  rule: Rule,
  id: string,
  summary: string,
  change: { set?: number; clear?: number } & Partial<Case>,
): Case {
  const { set = 0, clear = 0, ...more } = change;
  return {
    id,
    summary,
    rule,
    edit: () => ({
      draft: ({ authenticatorData: data }) => data.flags = data.flags & ~clear | set,
    }),
    ...more,
  };
}

const ABSENT: Case[] = [
  flags("user-presence", "unset", "UP unset, with UV set", { clear: UP }),
  flags("user-presence", "silent", "UP and UV both unset", { clear: UP | UV }),
  flags("user-presence", "unset-synced", "UP unset, with UV, BE and BS set", {
    clear: UP,
    credential: SYNCED,
  }),
];

function unlessConditional(context: FaultContext): string | undefined {
  return context.conditionalCreate ? "The profile expects conditional creation" : undefined;
}

function unlessRequired(context: FaultContext): string | undefined {
  return context.requiresUserVerification ? "The options require user verification" : undefined;
}

function unverified(id: string, summary: string, more?: Partial<Case>): Case {
  const skip = (context: FaultContext) =>
    context.requiresUserVerification ? undefined : "The options do not require user verification";
  return flags("user-verification", id, summary, { clear: UV, skip, ...more });
}

/** Faults and legal variety in the flags byte. */
export const FLAG_FAULTS: Fault[] = [
  ...inRegistration("user-presence", [
    ...ABSENT.map((c) => ({ ...c, skip: unlessConditional })),
    {
      id: "unsigned-copy",
      summary: "UP unset in the attestation object, and set in the authenticatorData beside it",
      rule: "user-presence",
      skip: unlessConditional,
      edit: () => ({
        draft: (draft) => draft.authenticatorData.flags &= ~UP,
        response({ response }, { authenticatorData: data }) {
          const honest = encodeAuthenticatorData({ ...data, flags: data.flags | UP });
          response.authenticatorData = toBase64url(honest);
        },
      }),
    },
    flags("conditional-create", "conditional", "UP and UV unset, as conditional creation sends", {
      clear: UP | UV,
      skip: (c) =>
        c.conditionalCreate ? unlessRequired(c) : "The profile does not set conditionalCreate",
    }),
  ]),
  ...inLogin("user-presence", ABSENT),
  ...inBoth("user-verification", [
    unverified("unset", "UV unset where it is required"),
    unverified("unset-synced", "UV unset where it is required, with BE and BS set", {
      credential: SYNCED,
    }),
    flags("optional-verification", "not-required", "UV unset where it is not required", {
      clear: UV,
      skip: unlessRequired,
    }),
  ]),
  ...inLogin("user-verification", [
    unverified("unset-usernameless", "UV unset in a usernameless login", { usernameless: true }),
  ]),
  ...inBoth("backup", [
    flags("backup-flags", "state-without-eligibility", "BS set without BE", {
      set: BS,
      clear: BE,
      credential: { backupEligible: false },
    }),
  ]),
  ...inRegistration("backup", [
    flags("backup-policy", "synced", "a synced passkey, with BE and BS set", {
      credential: SYNCED,
    }),
    flags("backup-policy", "eligible", "a passkey that is not yet synced, with only BE set", {
      credential: ELIGIBLE,
    }),
  ]),
  ...inLogin("backup", [
    flags(
      "backup-flags",
      "synced-without-eligibility",
      "BS set without BE, from a synced passkey",
      {
        clear: BE,
        credential: SYNCED,
      },
    ),
    flags(
      "backup-eligibility",
      "eligibility-gained",
      "BE set, where the registration had it unset",
      { set: BE },
    ),
    flags("backup-eligibility", "eligibility-lost", "BE unset, where the registration had it set", {
      clear: BE,
      credential: ELIGIBLE,
    }),
    flags("backup-state", "state-gained", "BS set, from a passkey that has since been synced", {
      set: BS,
      credential: ELIGIBLE,
    }),
    flags("backup-state", "state-lost", "BS unset, from a passkey that is no longer synced", {
      clear: BS,
      credential: SYNCED,
    }),
  ]),
  ...inBoth("flags", [
    flags("reserved-flags", "reserved", "both reserved bits set", { set: RFU1 | RFU2 }),
  ]),
];
