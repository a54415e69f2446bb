import { memberCase, mistypedCases } from "./client_data_member.ts";
import { inBoth } from "./declare.ts";
import type { Fault } from "./fault.ts";

const type = memberCase("type", "type");

/** Faults in the client data's `type`. */
export const TYPE_FAULTS: Fault[] = inBoth("type", [
  type(
    "other-ceremony",
    "the other ceremony's type",
    (right) => right === "webauthn.get" ? "webauthn.create" : "webauthn.get",
  ),
  type("payment", "the type of a payment confirmation, payment.get", () => "payment.get"),
  type("other-case", "the type in upper case", (right) => right.toUpperCase()),
  type("extended", "the type with a letter after it", (right) => `${right}x`),
  type("prefixed", "the type with a letter before it", (right) => `x${right}`),
  type("truncated", "the type without its last letter", (right) => right.slice(0, -1)),
  type("padded", "the type with a space after it", (right) => `${right} `),
  ...mistypedCases("type", "webauthn.other"),
]);
