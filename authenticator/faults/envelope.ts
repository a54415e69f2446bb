import { fromBase64url, toBase64, toBase64url } from "../bytes.ts";
import { type Case, inBoth, inLogin, inRegistration } from "./declare.ts";
import type { Fault, FaultContext } from "./fault.ts";
import type { Rule } from "./rule.ts";

const NOT_BASE64 = "*** not base64url ***";

/** A member's new value, or a function that makes it from the right one. Undefined removes it. */
type Value = Constant | ((right: unknown, context: FaultContext) => unknown);
type Constant = string | boolean | null | undefined | string[] | Record<string, never>;

/** Returns a function that declares cases which replace this member of the JSON form. */
export function jsonMember(
  member: string,
  shared?: Partial<Case>,
): (rule: Rule, id: string, summary: string, value: Value) => Case {
  const name = member.replace("response.", "");
  return (rule, id, summary, value) => ({
    id,
    summary,
    rule,
    member,
    edit: (context) => ({
      response(json) {
        const holder = name === member ? json : json.response;
        holder[name] = typeof value === "function"
          ? value(holder[name], context)
          : structuredClone(value);
        if (holder[name] === undefined) delete holder[name];
      },
    }),
    ...shared,
  });
}

function unusable(id: string, name: string): Case[] {
  const set = jsonMember(`response.${name}`);
  return [
    set("envelope", `${id}-missing`, `a response with no ${name}`, undefined),
    set("envelope", `${id}-null`, `null as the ${name}`, null),
    set("envelope", `${id}-object`, `an object as the ${name}`, {}),
    set("envelope", `${id}-not-base64`, `text that is not base64url as the ${name}`, NOT_BASE64),
  ];
}

const response = jsonMember("response");
const attachment = jsonMember("authenticatorAttachment");
const transports = jsonMember("response.transports");
const publicKey = jsonMember("response.publicKey");
const harshClientData = jsonMember("response.clientDataJSON", { harsh: true });

/** Faults and legal variety in the JSON around the signed bytes. */
export const ENVELOPE_FAULTS: Fault[] = [
  ...inBoth("envelope", [
    response("envelope", "response-missing", "a credential with no response", undefined),
    response("envelope", "response-text", "text as the response", "response"),
    ...unusable("client-data", "clientDataJSON"),
    jsonMember("type")(
      "loose-envelope",
      "other-type",
      'the credential type "password"',
      "password",
    ),
    jsonMember("id")(
      "loose-envelope",
      "id-differs",
      "an id that differs from rawId",
      (_, context) => toBase64url(context.bytes("id", 32)),
    ),
    jsonMember("rawId")(
      "real-device",
      "padded-raw-id",
      "rawId in padded, standard base64, as 1Password has sent",
      (right) => toBase64(fromBase64url(String(right))),
    ),
    attachment("legal-envelope", "no-attachment", "no authenticatorAttachment", undefined),
    attachment("real-device", "null-attachment", "null as the authenticatorAttachment", null),
    attachment(
      "unknown-value",
      "unknown-attachment",
      "an unknown authenticatorAttachment",
      "future",
    ),
    jsonMember("future")(
      "unknown-value",
      "unknown-member",
      "a member that a later level might add",
      true,
    ),
    harshClientData("envelope", "huge", "client data of 8 MB", () => "A".repeat(8 << 20)),
  ]),
  ...inRegistration("envelope", [
    ...unusable("attestation-object", "attestationObject"),
    transports("legal-envelope", "empty-transports", "an empty list of transports", []),
    transports(
      "legal-envelope",
      "every-transport",
      "all six transports that the spec defines",
      ["ble", "hybrid", "internal", "nfc", "smart-card", "usb"],
    ),
    transports("unknown-value", "unknown-transport", "an unknown transport", [
      "future",
      "internal",
    ]),
    transports("real-device", "no-transports", "no transports, as older browsers send", undefined),
    publicKey("real-device", "no-public-key", "no publicKey, as 1Password has sent", undefined),
    publicKey("real-device", "empty-public-key", "an empty publicKey, as Bitwarden has sent", ""),
  ]),
  ...inLogin("envelope", [
    ...unusable("authenticator-data", "authenticatorData"),
    ...unusable("signature", "signature"),
  ]),
];
