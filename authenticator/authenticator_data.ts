import { concatBytes } from "./bytes.ts";
import { type CborMap, encodeCbor } from "./cbor.ts";

/** The bits of the flags byte (section 6.1). */
export const Flag = {
  UP: 0x01,
  RFU1: 0x02,
  UV: 0x04,
  BE: 0x08,
  BS: 0x10,
  RFU2: 0x20,
  AT: 0x40,
  ED: 0x80,
} as const;

/** Attested credential data (section 6.5.1). */
export interface AttestedCredentialData {
  /** The authenticator's model, 16 bytes. */
  aaguid: Uint8Array;
  /** The credential ID. */
  credentialId: Uint8Array;
  /** A COSE key, or bytes to write in its place. */
  credentialPublicKey: CborMap | Uint8Array;
}

/** Authenticator data (section 6.1). */
export interface AuthenticatorData {
  /** SHA-256 of the RP ID. */
  rpIdHash: Uint8Array;
  /** The flags byte, written as it is: AT and ED do not follow the members below. */
  flags: number;
  /** The signature counter. */
  signCount: number;
  /** Present in a registration. */
  attestedCredentialData?: AttestedCredentialData;
  /** Authenticator extension outputs, or bytes to write in their place. */
  extensions?: CborMap | Uint8Array;
}

// Reused, because making a typed array costs more than filling one.
const flagsAndCount = new Uint8Array(5);
const idLength = new Uint8Array(2);

/** Writes authenticator data in its binary form. */
export function encodeAuthenticatorData(data: AuthenticatorData): Uint8Array {
  const { flags, signCount: n, attestedCredentialData: attested, extensions } = data;
  flagsAndCount.set([flags, n >>> 24, n >>> 16, n >>> 8, n]);
  const parts = [data.rpIdHash, flagsAndCount];
  if (attested) {
    const { aaguid, credentialId: id, credentialPublicKey } = attested;
    idLength.set([id.length >> 8, id.length]);
    parts.push(aaguid, idLength, id, asBytes(credentialPublicKey));
  }
  if (extensions) parts.push(asBytes(extensions));
  return concatBytes(...parts);
}

function asBytes(value: CborMap | Uint8Array): Uint8Array {
  return value instanceof Map ? encodeCbor(value) : value;
}
