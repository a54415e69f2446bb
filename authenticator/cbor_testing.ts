import { Decoder } from "cbor-x/decode";
import type { CborValue } from "./cbor.ts";

const decoder = new Decoder({ useRecords: false, mapsAsObjects: false });

/** Decodes exactly one value. */
export function decodeCbor(bytes: Uint8Array): CborValue {
  return decoder.decode(bytes);
}
