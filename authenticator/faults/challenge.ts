import { toBase64url, utf8 } from "../bytes.ts";
import { memberCase, mistypedCases } from "./client_data_member.ts";
import { type Case, inBoth } from "./declare.ts";
import type { Fault, FaultContext } from "./fault.ts";
import { changeEncoded, NEAR_MISSES } from "./near_miss.ts";

const challenge = memberCase("challenge", "challenge");

function invented(right: string, context: FaultContext): string {
  return changeEncoded(right, (bytes) => context.bytes("challenge", bytes.length));
}

// The signed challenge is invented, and unsigned members beside it hold what `copy` picks.
function withCopy(id: string, summary: string, copy: "issued" | "invented"): Case {
  return {
    id,
    summary,
    rule: "challenge",
    edit(context) {
      const values = { issued: "", invented: "" };
      return {
        draft({ clientData }) {
          values.issued = String(clientData.challenge);
          clientData.challenge = values.invented = invented(values.issued, context);
        },
        response(json) {
          json.challenge = json.expectedChallenge = json.response.challenge = values[copy];
        },
      };
    },
  };
}

/** Faults in the client data's `challenge` that need no other ceremony. */
export const CHALLENGE_FAULTS: Fault[] = inBoth("challenge", [
  challenge("invented", "a challenge that the server never issued", invented),
  ...NEAR_MISSES.map(({ id, phrase, change }) =>
    challenge(id, `the challenge ${phrase}`, (right) => changeEncoded(right, change))
  ),
  challenge("prefixed", "the challenge with three bytes before it", (right) => `AAAA${right}`),
  challenge("encoded-twice", "the challenge encoded twice", (right) => toBase64url(utf8(right))),
  challenge(
    "padded",
    "the challenge with base64 padding",
    (right) => right + "=".repeat(4 - right.length % 4),
    { rule: "challenge-spelling" },
  ),
  ...mistypedCases("challenge", toBase64url(utf8("not the challenge that was issued"))),
  challenge("object", "an object as the challenge, shaped as a query", () => ({ $ne: null })),
  withCopy(
    "unsigned-copy",
    "an invented challenge, with the right one beside it unsigned",
    "issued",
  ),
  withCopy("self-chosen", "an invented challenge, which the body also calls expected", "invented"),
]);
