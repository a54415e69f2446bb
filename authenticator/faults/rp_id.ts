import { utf8 } from "../bytes.ts";
import { sha256 } from "../crypto/hash.ts";
import { type Case, inBoth, inLogin } from "./declare.ts";
import type { Fault, FaultContext } from "./fault.ts";
import { flipBit } from "./near_miss.ts";
import { FOREIGN_HOST, FOREIGN_ORIGIN } from "./origin.ts";

function hash(
  id: string,
  summary: string,
  change: (right: Uint8Array, context: FaultContext) => Uint8Array,
): Case {
  return {
    id,
    summary,
    rule: "rp-id",
    edit: (context) => ({
      draft: ({ authenticatorData: data }) => data.rpIdHash = change(data.rpIdHash, context),
    }),
  };
}

function hashOf(id: string, what: string, text: (context: FaultContext) => string): Case {
  return {
    ...hash(id, `the hash of ${what} as rpIdHash`, (_, context) => sha256(utf8(text(context)))),
    skip: (context) => text(context) === context.rpId ? `Here that is the RP ID itself` : undefined,
  };
}

/** Faults in the authenticator data's `rpIdHash`. */
export const RP_ID_FAULTS: Fault[] = [
  ...inBoth("rp-id", [
    hashOf("other-site", "another site's RP ID", () => FOREIGN_HOST),
    hashOf("origin", "the whole origin", ({ origin }) => origin),
    hashOf(
      "origin-host",
      "the origin's host and port",
      ({ origin }) => origin.replace(/^\w+:\/\//, ""),
    ),
    hashOf("subdomain", "a subdomain of the RP ID", ({ rpId }) => `passproof.${rpId}`),
    hashOf(
      "parent-domain",
      "the RP ID's parent domain",
      ({ rpId }) => rpId.replace(/^[^.]*\./, ""),
    ),
    hashOf("other-case", "the RP ID in upper case", ({ rpId }) => rpId.toUpperCase()),
    hashOf("empty", "empty text", () => ""),
    hash("zeros", "an rpIdHash of zeros", () => new Uint8Array(32)),
    hash("first-byte", "an rpIdHash with one bit of its first byte wrong", (b) => flipBit(b, 0)),
    hash("last-byte", "an rpIdHash with one bit of its last byte wrong", (b) => flipBit(b, -1)),
  ]),
  ...inLogin("rp-id", [{
    id: "claimed-appid",
    summary: "another site's rpIdHash, with an unsigned claim that the appid extension was used",
    rule: "rp-id",
    edit: () => ({
      draft(draft) {
        draft.authenticatorData.rpIdHash = sha256(utf8(FOREIGN_ORIGIN));
        draft.clientExtensionResults.appid = true;
      },
    }),
  }]),
];
