// The two envelopes of a key: SubjectPublicKeyInfo (RFC 5280) and PKCS #8 (RFC 5958).
// `identifier` is the content of the key's AlgorithmIdentifier.

import { equalBytes } from "@noble/curves/utils.js";
import { contentOf, der, derBitString, derInteger, readSequence, Tag } from "./der.ts";

/** Wraps a public key as a SubjectPublicKeyInfo. */
export function encodeSpki(identifier: Uint8Array, publicKey: Uint8Array): Uint8Array {
  return der(Tag.SEQUENCE, der(Tag.SEQUENCE, identifier), derBitString(publicKey));
}

/** Wraps a private key as PKCS #8. */
export function encodePkcs8(identifier: Uint8Array, privateKey: Uint8Array): Uint8Array {
  const key = der(Tag.OCTET_STRING, privateKey);
  return der(Tag.SEQUENCE, derInteger(0n), der(Tag.SEQUENCE, identifier), key);
}

/** Returns a view of the private key inside PKCS #8, or undefined if it is of another kind. */
export function decodePkcs8(identifier: Uint8Array, pkcs8: Uint8Array): Uint8Array | undefined {
  const [, algorithm, key] = readSequence(pkcs8);
  if (!equalBytes(contentOf(algorithm, Tag.SEQUENCE), identifier)) return undefined;
  return contentOf(key, Tag.OCTET_STRING);
}
