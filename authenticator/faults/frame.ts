import { type Case, inBoth } from "./declare.ts";
import type { Fault, FaultContext } from "./fault.ts";
import { FOREIGN_HOST, FOREIGN_ORIGIN } from "./origin.ts";

function framed(
  id: string,
  summary: string,
  crossOrigin: boolean | undefined,
  topOrigin: (context: FaultContext) => string | undefined,
  more: Partial<Case>,
): Case {
  return {
    id,
    summary,
    rule: "cross-origin",
    edit: (context) => ({
      draft: (draft) =>
        Object.assign(draft.clientData, { crossOrigin, topOrigin: topOrigin(context) }),
    }),
    ...more,
  };
}

const unlessFramed: Partial<Case> = {
  skip: ({ topOrigins }) => topOrigins.length > 0 ? "The profile expects framing" : undefined,
};

const unlessFramedByAny: Partial<Case> = {
  skip: ({ topOrigins }) =>
    topOrigins.includes("*") ? "The profile lets any page frame it" : undefined,
};

const ifFramed: Partial<Case> = {
  skip: ({ topOrigins }) => topOrigins.length > 0 ? undefined : "The profile names no topOrigins",
};

const foreign = () => FOREIGN_ORIGIN;

/** Faults in the client data's `crossOrigin` and `topOrigin`. */
export const FRAME_FAULTS: Fault[] = inBoth("frame", [
  framed(
    "cross-origin",
    "crossOrigin true, with no topOrigin",
    true,
    () => undefined,
    unlessFramed,
  ),
  framed(
    "other-top-origin",
    "crossOrigin true, framed by another site",
    true,
    foreign,
    unlessFramedByAny,
  ),
  framed(
    "top-origin-only",
    "another site as topOrigin, with no crossOrigin",
    undefined,
    foreign,
    unlessFramedByAny,
  ),
  framed(
    "top-origin-same-origin",
    "another site as topOrigin, with crossOrigin false",
    false,
    foreign,
    unlessFramedByAny,
  ),
  framed(
    "top-origin-prefix",
    "a topOrigin on another site that begins with an expected one",
    true,
    ({ topOrigins, origin }) => `${topOrigins[0] ?? origin}.${FOREIGN_HOST}`,
    unlessFramedByAny,
  ),
  framed(
    "expected-top-origin",
    "crossOrigin true, framed by a page that the profile expects",
    true,
    ({ topOrigins }) => topOrigins.find((top) => top !== "*") ?? FOREIGN_ORIGIN,
    { ...ifFramed, rule: "legal-origin" },
  ),
]);
