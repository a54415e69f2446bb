import { fromBase64url } from "../bytes.ts";
import type { RegistrationEdit } from "../response.ts";
import {
  type AssertionCase,
  inLogin,
  inRegistration,
  legalCredential,
  type RegistrationCase,
  usernameless,
} from "./declare.ts";
import type { Fault } from "./fault.ts";
import { NEAR_MISSES } from "./near_miss.ts";

/** Where a registration gives its credential ID: `id` and `rawId`, or the signed data. */
export type IdPlace = "both" | "envelope" | "authenticator-data";

/** Returns the edit that gives a registration this credential ID. */
export function withId(id: Uint8Array, where: IdPlace = "both"): RegistrationEdit {
  return {
    draft(draft) {
      if (where !== "authenticator-data") draft.credentialId = id;
      if (where !== "envelope") draft.authenticatorData.attestedCredentialData.credentialId = id;
    },
  };
}

function tooLong(id: string, length: number): RegistrationCase {
  return {
    id,
    summary: `a credential ID of ${length} bytes`,
    rule: "credential-id-length",
    edit: (context) => withId(context.bytes("id", length)),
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
    legalCredential("shortest", "a credential ID of 16 bytes", { idLength: 16 }),
    legalCredential("over-255-characters", "a credential ID of 223 bytes, as a Nitrokey makes", {
      idLength: 223,
    }),
    legalCredential("over-255-bytes", "a credential ID of 256 bytes", { idLength: 256 }),
    legalCredential("longest", "a credential ID of 1023 bytes, the most allowed", {
      idLength: 1023,
    }),
    legalCredential("leading-zeros", "a credential ID that begins with zero bytes", {
      shapeId: (id) => id.fill(0, 0, 2),
    }),
    legalCredential("trailing-zeros", "a credential ID that ends with zero bytes", {
      shapeId: (id) => id.fill(0, -2),
    }),
    legalCredential("url-characters", "a credential ID with - and _ in its base64url", {
      shapeId: (id) => id.set(fromBase64url("-_-_")),
    }),
    tooLong("too-long", 1024),
    tooLong("far-too-long", 4096),
  ]),
  ...inLogin("credential", [
    UNKNOWN,
    usernameless(UNKNOWN),
    ...NEAR_MISSES.map(({ id, phrase, change }) =>
      unknown(id, `the credential ID ${phrase}`, change)
    ),
    unknown("empty", "an empty credential ID", () => new Uint8Array()),
  ]),
];
