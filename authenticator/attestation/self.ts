import type { CborValue } from "../cbor.ts";
import { type Attestation, toBeSigned } from "./attestation.ts";

/** Packed self attestation (section 8.2): the credential's key signs its own registration. */
export const selfAttestation: Attestation = {
  fmt: "packed",
  statement: (attested) =>
    new Map<string, CborValue>([
      ["alg", attested.key.algorithm.id],
      ["sig", attested.key.sign(toBeSigned(attested))],
    ]),
};
