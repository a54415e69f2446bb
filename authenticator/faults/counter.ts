import { type AssertionCase, inLogin, inRegistration } from "./declare.ts";
import type { Fault } from "./fault.ts";

/** Where the counter stands in authenticator data. */
export const COUNTER_AT = 33;

/** Reads the counter of authenticator data, unless that is too short to have one. */
export function counterOf(authData: Uint8Array): number | undefined {
  if (authData.length < COUNTER_AT + 4) return undefined;
  return new DataView(authData.buffer, authData.byteOffset).getUint32(COUNTER_AT);
}

function count(id: string, registered: number, sent: number, why = ""): AssertionCase {
  return {
    id,
    summary: `the counter ${sent} after ${registered} at registration${why}`,
    rule: sent > registered || registered === 0 ? "legal-counter" : "counter",
    credential: { signCount: registered },
    edit: () => ({ draft: (draft) => draft.authenticatorData.signCount = sent }),
  };
}

/** Signature counters, each against the one that the registration gave. */
export const COUNTER_FAULTS: Fault[] = [
  ...inRegistration("counter", [{
    id: "high",
    summary: "a counter that starts above 2^31, as a key with one counter for all sites can",
    rule: "legal-counter",
    credential: { signCount: 2 ** 31 + 5 },
    edit: () => ({}),
  }]),
  ...inLogin("counter", [
    count("equal", 100, 100),
    count("lower", 100, 99, ", which also sorts later as text"),
    count("zero-after-nonzero", 100, 0),
    count("lower-high-byte", 0x1_0001, 0xfff0, ", which is higher in its low 16 bits"),
    count("always-zero", 0, 0, ", as synced passkeys send"),
    count("more-digits", 9, 10),
    count("past-8-bits", 0xff, 0x100),
    count("past-16-bits", 0xffff, 0x1_0000),
    count("past-31-bits", 2 ** 31 - 1, 2 ** 31),
    count("jump", 1, 100_000, ", as a key with one counter for all sites sends"),
    count("highest", 1, 2 ** 32 - 1),
  ]),
];
