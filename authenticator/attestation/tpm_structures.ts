// TPMT_PUBLIC and TPMS_ATTEST (TPM 2.0 Library, part 2) as plain fields, and their binary forms.

import { sha1 } from "@noble/hashes/legacy.js";
import { sha384, sha512 } from "@noble/hashes/sha2.js";
import { concatBytes } from "../bytes.ts";
import type { SigningKey } from "../crypto/algorithm.ts";
import { sha256 } from "../crypto/hash.ts";
import { UnattestableError } from "./format.ts";

/** The TPM's constants that WebAuthn uses. */
export const Tpm = {
  GENERATED_VALUE: 0xff544347,
  ST_ATTEST_CERTIFY: 0x8017,
  ST_ATTEST_QUOTE: 0x8018,
  ALG_RSA: 0x0001,
  ALG_SHA1: 0x0004,
  ALG_SHA256: 0x000b,
  ALG_SHA384: 0x000c,
  ALG_SHA512: 0x000d,
  ALG_NULL: 0x0010,
  ALG_ECC: 0x0023,
} as const;

/** The `parameters` and `unique` members of a public area. An exponent of 0 means 65537. */
export type TpmKey =
  | { exponent: number; modulus: Uint8Array }
  | { curveId: number; x: Uint8Array; y: Uint8Array };

/** TPMT_PUBLIC. */
export interface PublicArea {
  /** The hash that gives the object's name. */
  nameAlg: number;
  /** TPMA_OBJECT bits. */
  objectAttributes: number;
  /** The digest of the policy for using the key. */
  authPolicy: Uint8Array;
  /** The public key. */
  key: TpmKey;
}

/** TPMS_ATTEST, holding a TPMS_CERTIFY_INFO. */
export interface CertifyInfo {
  /** Shows that the TPM itself made the structure. */
  magic: number;
  /** The kind of attestation. */
  type: number;
  /** The attestation key's qualified name. */
  qualifiedSigner: Uint8Array;
  /** The caller's data. */
  extraData: Uint8Array;
  /** TPMS_CLOCK_INFO, 17 bytes. */
  clockInfo: Uint8Array;
  /** The firmware's version, 8 bytes. */
  firmwareVersion: Uint8Array;
  /** The certified key's name; that of the public area if unset. */
  name?: Uint8Array;
  /** The certified key's qualified name. */
  qualifiedName: Uint8Array;
}

const HASHES: Record<number, (bytes: Uint8Array) => Uint8Array> = {
  [Tpm.ALG_SHA1]: sha1,
  [Tpm.ALG_SHA256]: sha256,
  [Tpm.ALG_SHA384]: sha384,
  [Tpm.ALG_SHA512]: sha512,
};

/** Hashes with one of the TPM's algorithms. */
export function tpmHash(hashAlg: number, bytes: Uint8Array): Uint8Array {
  return HASHES[hashAlg](bytes);
}

/** Returns an object's name (part 1, section 16): a hash's identifier, then the digest. */
export function tpmName(nameAlg: number, pubArea: Uint8Array): Uint8Array {
  return concatBytes(uint16(nameAlg), tpmHash(nameAlg, pubArea));
}

/** Returns a key as a TPM holds it. */
export function tpmKey(key: SigningKey): TpmKey {
  const cose = key.coseKey();
  const bytes = (label: number) => cose.get(label) as Uint8Array;
  // TPM_ECC_NIST_P256, P384 and P521 are 3, 4 and 5; COSE numbers them 1, 2 and 3.
  if (cose.get(1) === 2) return { curveId: Number(cose.get(-1)) + 2, x: bytes(-2), y: bytes(-3) };
  if (cose.get(1) === 3) {
    const exponent = bytes(-2).reduce((sum, byte) => sum * 256 + byte, 0);
    return { exponent: exponent === 65537 ? 0 : exponent, modulus: bytes(-1) };
  }
  throw new UnattestableError("tpm", key, "ECDSA and RSA");
}

/** Writes a TPMT_PUBLIC with no symmetric algorithm, scheme or key derivation. */
export function encodePublicArea(area: PublicArea): Uint8Array {
  const { key } = area;
  const none = uint16(Tpm.ALG_NULL);
  return concatBytes(
    uint16("modulus" in key ? Tpm.ALG_RSA : Tpm.ALG_ECC),
    uint16(area.nameAlg),
    uint32(area.objectAttributes),
    sized(area.authPolicy),
    none,
    none,
    ...("modulus" in key
      ? [uint16(key.modulus.length * 8), uint32(key.exponent), sized(key.modulus)]
      : [uint16(key.curveId), none, sized(key.x), sized(key.y)]),
  );
}

/** Writes a TPMS_ATTEST that certifies `area`. */
export function encodeCertifyInfo(info: CertifyInfo, area: PublicArea): Uint8Array {
  return concatBytes(
    uint32(info.magic),
    uint16(info.type),
    sized(info.qualifiedSigner),
    sized(info.extraData),
    info.clockInfo,
    info.firmwareVersion,
    sized(info.name ?? tpmName(area.nameAlg, encodePublicArea(area))),
    sized(info.qualifiedName),
  );
}

function uint16(n: number): Uint8Array {
  return Uint8Array.of(n >>> 8, n);
}

function uint32(n: number): Uint8Array {
  return Uint8Array.of(n >>> 24, n >>> 16, n >>> 8, n);
}

function sized(bytes: Uint8Array): Uint8Array {
  return concatBytes(uint16(bytes.length), bytes);
}
