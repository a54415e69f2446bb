import { type Case, inBoth } from "./declare.ts";
import type { Fault, FaultContext } from "./fault.ts";
import { FOREIGN_HOST, FOREIGN_ORIGIN } from "./origin.ts";

function framed(
  id: string,
  summary: string,
  crossOrigin: boolean | undefined,
  topOrigin: (context: FaultContext) => string | undefined = () => FOREIGN_ORIGIN,
): Case {
  return {
    id,
    summary,
    rule: "cross-origin",
    skip: ({ topOrigins }) =>
      topOrigins.includes("*") ? "The profile lets any page frame it" : undefined,
    edit: (context) => ({
      draft: (draft) =>
        Object.assign(draft.clientData, { crossOrigin, topOrigin: topOrigin(context) }),
    }),
  };
}

/** Faults in the client data's `crossOrigin` and `topOrigin`. */
export const FRAME_FAULTS: Fault[] = inBoth("frame", [
  {
    ...framed("cross-origin", "crossOrigin true, with no topOrigin", true, () => undefined),
    skip: ({ topOrigins }) => topOrigins.length > 0 ? "The profile expects framing" : undefined,
  },
  framed("other-top-origin", "crossOrigin true, framed by another site", true),
  framed("top-origin-only", "another site as topOrigin, with no crossOrigin", undefined),
  framed("top-origin-same-origin", "another site as topOrigin, with crossOrigin false", false),
  framed(
    "top-origin-prefix",
    "a topOrigin on another site that begins with an expected one",
    true,
    ({ topOrigins, origin }) => `${topOrigins[0] ?? origin}.${FOREIGN_HOST}`,
  ),
  {
    ...framed(
      "expected-top-origin",
      "crossOrigin true, framed by a page that the profile expects",
      true,
      ({ topOrigins }) => topOrigins.find((top) => top !== "*") ?? FOREIGN_ORIGIN,
    ),
    rule: "legal-origin",
    skip: ({ topOrigins }) => topOrigins.length > 0 ? undefined : "The profile names no topOrigins",
  },
]);
