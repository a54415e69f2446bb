import type { Attestation } from "./attestation.ts";

/** No attestation (section 8.7). */
export const noAttestation: Attestation = { fmt: "none", statement: () => new Map() };
