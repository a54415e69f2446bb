import type { CborMap } from "../cbor.ts";
import { mistyped } from "../client/idl.ts";

/** A private key, bound to one algorithm. Signing is synchronous and deterministic. */
export interface SigningKey {
  /** The algorithm that this key signs with. */
  readonly algorithm: Algorithm;
  /** Returns the public key as a new COSE_Key map in canonical order, which the caller may edit. */
  coseKey(): CborMap;
  /** Returns the public key as a DER SubjectPublicKeyInfo. */
  spki(): Uint8Array;
  /** Returns the private key as DER PKCS #8. */
  pkcs8(): Uint8Array;
  /** Hashes and signs `message`, in the form that WebAuthn sends (DER for ECDSA). */
  sign(message: Uint8Array): Uint8Array;
}

/** A COSE signature algorithm. */
export interface Algorithm {
  /** The COSE identifier, such as -7. */
  readonly id: number;
  /** The COSE name, such as `ES256`. */
  readonly name: string;
  /** Derives a key from a 32-byte secret. The result is the same in every release. */
  deriveKey(secret: Uint8Array): SigningKey;
  /** Reads a DER PKCS #8 key. Returns undefined if it is a key of another kind. */
  importKey(pkcs8: Uint8Array): SigningKey | undefined;
}

/** Returns `value` if it is an algorithm. Otherwise throws, and says how to get one. */
export function expectAlgorithm(value: Algorithm): Algorithm {
  if (typeof value?.deriveKey === "function") return value;
  throw mistyped("algorithm", 'imported from "passproof/algorithms"', value);
}
