import { noAttestation } from "../attestation/none.ts";
import { encodeAuthenticatorData, Flag } from "../authenticator_data.ts";
import { concatBytes } from "../bytes.ts";
import { encodeCbor } from "../cbor.ts";
import { type Case, inBoth, inLogin, inRegistration } from "./declare.ts";
import type { Fault } from "./fault.ts";
import type { Rule } from "./rule.ts";

const FLAGS_AT = 32;
/** The length of the part that all authenticator data has. An AAGUID, if any, comes next. */
export const FIXED_LENGTH = 37;
const ID_LENGTH_AT = FIXED_LENGTH + 16;

function bytesCase(rule: Rule) {
  return (id: string, summary: string, change: (bytes: Uint8Array) => Uint8Array): Case => ({
    id,
    summary,
    rule,
    edit: () => ({
      draft: (draft) => draft.authData = change(encodeAuthenticatorData(draft.authenticatorData)),
    }),
  });
}

const unreadable = bytesCase("authenticator-data");
const wrongLayout = bytesCase("authenticator-data-layout");

function toggle(flag: number, bytes: Uint8Array, ...tail: Uint8Array[]): Uint8Array {
  bytes[FLAGS_AT] ^= flag;
  return concatBytes(bytes, ...tail);
}

/** Faults in the layout of the authenticator data. */
export const AUTHENTICATOR_DATA_FAULTS: Fault[] = [
  ...inBoth("authenticator-data", [
    unreadable("empty", "empty authenticator data", () => new Uint8Array()),
    unreadable(
      "no-counter",
      "authenticator data that ends after the flags",
      (b) => b.slice(0, FLAGS_AT + 1),
    ),
    unreadable("one-byte-short", "authenticator data without its last byte", (b) => b.slice(0, -1)),
    wrongLayout(
      "trailing-bytes",
      "bytes after the end of the authenticator data",
      (b) => concatBytes(b, new Uint8Array(4)),
    ),
    wrongLayout("ed-without-extensions", "ED set, with no extensions", (b) => toggle(Flag.ED, b)),
    wrongLayout(
      "extensions-without-ed",
      "extensions, with ED unset",
      (b) => concatBytes(b, encodeCbor(new Map([["credProtect", 1]]))),
    ),
    wrongLayout(
      "extensions-not-a-map",
      "a number as the extensions",
      (b) => toggle(Flag.ED, b, encodeCbor(1)),
    ),
  ]),
  ...inRegistration("authenticator-data", [
    {
      id: "aaguid",
      summary: "an AAGUID that is not zero, as every synced passkey has even without attestation",
      rule: "legal-credential",
      edit: (context) => ({
        draft(draft) {
          // A U2F key has no AAGUID to attest.
          if (draft.attestation.fmt === "fido-u2f") draft.attestation = noAttestation;
          draft.authenticatorData.attestedCredentialData.aaguid = context.bytes("aaguid", 16);
        },
      }),
    },
    unreadable(
      "no-credential",
      "AT unset, and no credential",
      (b) => toggle(Flag.AT, b.slice(0, FIXED_LENGTH)),
    ),
    unreadable(
      "at-without-credential",
      "AT set, with no credential",
      (b) => b.slice(0, FIXED_LENGTH),
    ),
    unreadable("id-length-overrun", "a credential ID length that runs past the end", (b) => {
      b.set([0x03, 0xff], ID_LENGTH_AT);
      return b.slice(0, ID_LENGTH_AT + 512);
    }),
    unreadable(
      "no-public-key",
      "authenticator data that ends after the credential ID",
      (b) => b.slice(0, ID_LENGTH_AT + 2 + (b[ID_LENGTH_AT] << 8 | b[ID_LENGTH_AT + 1])),
    ),
    wrongLayout("credential-without-at", "a credential, with AT unset", (b) => toggle(Flag.AT, b)),
  ]),
  ...inLogin("authenticator-data", [
    {
      id: "attested-credential",
      summary: "attested credential data in an assertion",
      rule: "authenticator-data-layout",
      edit: () => ({
        draft({ authenticatorData: data, credentialId, key }) {
          data.flags |= Flag.AT;
          data.attestedCredentialData = {
            aaguid: new Uint8Array(16),
            credentialId,
            credentialPublicKey: key.coseKey(),
          };
        },
      }),
    },
    wrongLayout("at-without-credential", "AT set, with no credential", (b) => toggle(Flag.AT, b)),
  ]),
];
