import { derive } from "../crypto/seed.ts";
import type { Edit } from "../response.ts";
import type { FaultContext, FaultOf } from "./fault.ts";

/** What is known of a relying party. `faultContext` gives the rest their most common values. */
export type FaultSettings = Pick<FaultContext, "origin" | "rpId"> & Partial<FaultContext> & {
  /** Gives the fault's bytes and keys. */
  seed: Uint8Array;
};

/** Completes the context in which a fault runs. */
export function faultContext({ seed, ...known }: FaultSettings): FaultContext {
  return {
    offered: [-7, -257],
    requiresUserVerification: true,
    extensions: [],
    otherOrigins: [],
    topOrigins: [],
    conditionalCreate: false,
    now: new Date(),
    bytes: (label, length) => derive(seed, `fault/${label}`, length),
    otherKey: (algorithm) => algorithm.deriveKey(derive(seed, "fault/other key")),
    ...known,
  };
}

/** Returns the edits that make a fault's response: its `twin`, if any, then its `edit`. */
export function editsOf<Draft, Signed>(
  fault: FaultOf<string, Draft, Signed>,
  context: FaultContext,
): Edit<Draft, Signed>[] {
  return [fault.twin?.(context) ?? {}, fault.edit(context)];
}
