import { fromBase64url, toBase64, toBase64url } from "../bytes.ts";
import { type Case, inBoth, inLogin, inRegistration } from "./declare.ts";
import type { Fault, FaultContext } from "./fault.ts";
import type { Rule } from "./rule.ts";

/** Declares a case that replaces one member of the JSON form. Undefined removes it. */
export function withMember(
  rule: Rule,
  id: string,
  summary: string,
  member: string,
  value: (right: unknown, context: FaultContext) => unknown,
): Case {
  return {
    id,
    summary,
    rule,
    member,
    edit: (context) => ({
      response(json) {
        const name = member.replace("response.", "");
        const holder = name === member ? json : json.response;
        holder[name] = value(holder[name], context);
        if (holder[name] === undefined) delete holder[name];
      },
    }),
  };
}

function unusable(id: string, name: string): Case[] {
  const set = (how: string, summary: string, value: unknown) =>
    withMember("envelope", `${id}-${how}`, summary, `response.${name}`, () => value);
  return [
    set("missing", `a response with no ${name}`, undefined),
    set("null", `null as the ${name}`, null),
    set("object", `an object as the ${name}`, {}),
    set("not-base64", `text that is not base64url as the ${name}`, "*** not base64url ***"),
  ];
}

const absent = () => undefined;
const ATTACHMENT = "authenticatorAttachment";
const TRANSPORTS = "response.transports";
const PUBLIC_KEY = "response.publicKey";

/** Faults and legal variety in the JSON around the signed bytes. */
export const ENVELOPE_FAULTS: Fault[] = [
  ...inBoth("envelope", [
    withMember("envelope", "response-missing", "a credential with no response", "response", absent),
    withMember("envelope", "response-text", "text as the response", "response", () => "response"),
    ...unusable("client-data", "clientDataJSON"),
    withMember(
      "loose-envelope",
      "other-type",
      'the credential type "password"',
      "type",
      () => "password",
    ),
    withMember(
      "loose-envelope",
      "id-differs",
      "an id that differs from rawId",
      "id",
      (_, context) => toBase64url(context.bytes("id", 32)),
    ),
    withMember(
      "real-device",
      "padded-raw-id",
      "rawId in padded, standard base64, as 1Password has sent",
      "rawId",
      (right) => toBase64(fromBase64url(String(right))),
    ),
    withMember("legal-envelope", "no-attachment", `no ${ATTACHMENT}`, ATTACHMENT, absent),
    withMember(
      "real-device",
      "null-attachment",
      `null as the ${ATTACHMENT}`,
      ATTACHMENT,
      () => null,
    ),
    withMember(
      "unknown-value",
      "unknown-attachment",
      `an unknown ${ATTACHMENT}`,
      ATTACHMENT,
      () => "future",
    ),
    withMember(
      "unknown-value",
      "unknown-member",
      "a member that a later level might add",
      "future",
      () => true,
    ),
    {
      ...withMember(
        "envelope",
        "huge",
        "client data of 8 MB",
        "response.clientDataJSON",
        () => "A".repeat(8 << 20),
      ),
      harsh: true,
    },
  ]),
  ...inRegistration("envelope", [
    ...unusable("attestation-object", "attestationObject"),
    withMember(
      "legal-envelope",
      "empty-transports",
      "an empty list of transports",
      TRANSPORTS,
      () => [],
    ),
    withMember(
      "legal-envelope",
      "every-transport",
      "all six transports that the spec defines",
      TRANSPORTS,
      () => ["ble", "hybrid", "internal", "nfc", "smart-card", "usb"],
    ),
    withMember(
      "unknown-value",
      "unknown-transport",
      "an unknown transport",
      TRANSPORTS,
      () => ["future", "internal"],
    ),
    withMember(
      "real-device",
      "no-transports",
      "no transports, as older browsers send",
      TRANSPORTS,
      absent,
    ),
    withMember(
      "real-device",
      "no-public-key",
      "no publicKey, as 1Password has sent",
      PUBLIC_KEY,
      absent,
    ),
    withMember(
      "real-device",
      "empty-public-key",
      "an empty publicKey, as Bitwarden has sent",
      PUBLIC_KEY,
      () => "",
    ),
  ]),
  ...inLogin("envelope", [
    ...unusable("authenticator-data", "authenticatorData"),
    ...unusable("signature", "signature"),
  ]),
];
