import type { AttestedCredentialData } from "../authenticator_data.ts";
import { concatBytes } from "../bytes.ts";
import type { CborValue } from "../cbor.ts";
import { mistyped } from "../client/idl.ts";
import type { SigningKey } from "../crypto/algorithm.ts";

/** The inputs of an attestation format's signing procedure. */
export interface Attested extends AttestedCredentialData {
  /** The authenticator data, exactly as it is sent. */
  authData: Uint8Array;
  /** SHA-256 of the client data, exactly as it is sent. */
  clientDataHash: Uint8Array;
  /** The credential's own key. */
  key: SigningKey;
  /** The device's clock, if it was given one. */
  clock?: () => Date;
}

/** A way to attest a new credential. */
export interface Attestation {
  /** The attestation statement format identifier. */
  readonly fmt: string;
  /** Runs the format's signing procedure. */
  statement(attested: Attested): CborValue;
}

/** Returns `value` if it is an attestation. Otherwise throws, and says how to get one. */
export function expectAttestation(value: Attestation): Attestation {
  if (typeof value?.statement === "function") return value;
  if (typeof value === "function") {
    throw new TypeError("Cannot attest with a function: call it, as in packedAttestation()");
  }
  throw mistyped("attestation", 'imported from "passproof/attestation"', value);
}

/** Returns what most formats sign: the authenticator data, then the client data's hash. */
export function toBeSigned({ authData, clientDataHash }: Attested): Uint8Array {
  return concatBytes(authData, clientDataHash);
}
