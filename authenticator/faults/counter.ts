import { type AssertionCase, inLogin, inRegistration } from "./declare.ts";
import type { Fault } from "./fault.ts";

/** The offset of the signature counter in authenticator data. */
export const COUNTER_OFFSET = 33;

/** Reads the counter of authenticator data, unless that is too short to have one. */
export function counterOf(authData: Uint8Array): number | undefined {
  if (authData.length < COUNTER_OFFSET + 4) return undefined;
  return new DataView(authData.buffer, authData.byteOffset).getUint32(COUNTER_OFFSET);
}

function counterCase(id: string, registered: number, sent: number, why = ""): AssertionCase {
  return {
    id,
    summary: `the counter ${sent} after ${registered} at registration${why}`,
    rule: sent > registered || registered === 0 ? "legal-counter" : "counter",
    credential: { signCount: registered },
    edit: () => ({ draft: (draft) => draft.authenticatorData.signCount = sent }),
  };
}

/** Counters at login that are above, equal to or below the counter at registration. */
export const COUNTER_FAULTS: Fault[] = [
  ...inRegistration("counter", [{
    id: "high",
    summary: "a counter that starts above 2^31, as a key with one counter for all sites can",
    rule: "legal-counter",
    credential: { signCount: 2 ** 31 + 5 },
    edit: () => ({}),
  }]),
  ...inLogin("counter", [
    counterCase("equal", 100, 100),
    counterCase("lower", 100, 99, ", which also sorts later as text"),
    counterCase("zero-after-nonzero", 100, 0),
    counterCase("lower-high-byte", 0x1_0001, 0xfff0, ", which is higher in its low 16 bits"),
    counterCase("always-zero", 0, 0, ", as synced passkeys send"),
    counterCase("more-digits", 9, 10),
    counterCase("past-8-bits", 0xff, 0x100),
    counterCase("past-16-bits", 0xffff, 0x1_0000),
    counterCase("past-31-bits", 2 ** 31 - 1, 2 ** 31),
    counterCase("jump", 1, 100_000, ", as a key with one counter for all sites sends"),
    counterCase("highest", 1, 2 ** 32 - 1),
  ]),
];
