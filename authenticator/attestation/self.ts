import { concatBytes } from "../bytes.ts";
import type { CborValue } from "../cbor.ts";
import type { Attestation } from "./attestation.ts";

/** Packed self attestation (section 8.2): the credential's key signs its own registration. */
export const selfAttestation: Attestation = {
  fmt: "packed",
  statement: ({ key, authData, clientDataHash }) =>
    new Map<string, CborValue>([
      ["alg", key.algorithm.id],
      ["sig", key.sign(concatBytes(authData, clientDataHash))],
    ]),
};
