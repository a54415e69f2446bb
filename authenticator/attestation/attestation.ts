import type { AttestedCredentialData } from "../authenticator_data.ts";
import { concatBytes } from "../bytes.ts";
import type { CborValue } from "../cbor.ts";
import type { SigningKey } from "../crypto/algorithm.ts";

/** What an attestation statement is made over. */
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

/** Returns what most formats sign: the authenticator data, then the client data's hash. */
export function toBeSigned({ authData, clientDataHash }: Attested): Uint8Array {
  return concatBytes(authData, clientDataHash);
}
