import { fromBase64url } from "../bytes.ts";
import { type AssertionCase, inLogin, inRegistration, type RegistrationCase } from "./declare.ts";
import type { CredentialNeeds, Fault } from "./fault.ts";
import { NEAR_MISSES } from "./near_miss.ts";
import type { Rule } from "./rule.ts";

function legal(id: string, summary: string, credential: CredentialNeeds): RegistrationCase {
  return { id, summary, rule: "legal-credential", credential, edit: () => ({}) };
}

function illegal(rule: Rule, id: string, length: number): RegistrationCase {
  return {
    id,
    summary: `a credential ID of ${length} bytes`,
    rule,
    edit: (context) => ({
      draft(draft) {
        draft.credentialId = context.bytes("id", length);
        draft.authenticatorData.attestedCredentialData.credentialId = draft.credentialId;
      },
    }),
  };
}

function unknown(
  id: string,
  summary: string,
  change: (right: Uint8Array, random: Uint8Array) => Uint8Array,
): AssertionCase {
  return {
    id,
    summary,
    rule: "credential",
    edit: (context) => ({
      draft: (draft) => draft.credentialId = change(draft.credentialId, context.bytes("id", 32)),
    }),
  };
}

const UNKNOWN = unknown(
  "unknown",
  "a credential ID that was never registered",
  (_, random) => random,
);

/** Lengths and shapes of a new credential's ID, and IDs in a login that name no credential. */
export const CREDENTIAL_ID_FAULTS: Fault[] = [
  ...inRegistration("credential-id", [
    legal("shortest", "a credential ID of 16 bytes", { idLength: 16 }),
    legal("over-255-characters", "a credential ID of 223 bytes, as a Nitrokey makes", {
      idLength: 223,
    }),
    legal("over-255-bytes", "a credential ID of 256 bytes", { idLength: 256 }),
    legal("longest", "a credential ID of 1023 bytes, the most allowed", { idLength: 1023 }),
    legal("leading-zeros", "a credential ID that begins with zero bytes", {
      shapeId: (id) => id.fill(0, 0, 2),
    }),
    legal("trailing-zeros", "a credential ID that ends with zero bytes", {
      shapeId: (id) => id.fill(0, -2),
    }),
    legal("url-characters", "a credential ID with - and _ in its base64url", {
      shapeId: (id) => id.set(fromBase64url("-_-_")),
    }),
    illegal("credential-id-length", "too-long", 1024),
    illegal("credential-id-length", "far-too-long", 4096),
  ]),
  ...inLogin("credential", [
    UNKNOWN,
    {
      ...UNKNOWN,
      id: "unknown-usernameless",
      summary: `${UNKNOWN.summary}, in a usernameless login`,
      usernameless: true,
    },
    ...NEAR_MISSES.map(({ id, phrase, change }) =>
      unknown(id, `the credential ID ${phrase}`, change)
    ),
    unknown("empty", "an empty credential ID", () => new Uint8Array()),
  ]),
];
