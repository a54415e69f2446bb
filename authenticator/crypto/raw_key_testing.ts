// Keys from raw private values, as the specification's test vectors give them.

import { hexToBytes } from "@noble/curves/utils.js";
import { Ed25519, Ed448, ES256, ES384, ES512, RS256 } from "../algorithms.ts";
import type { SigningKey } from "./algorithm.ts";
import { der, derInteger, Tag } from "./der.ts";
import type { Ecdsa } from "./ecdsa.ts";
import { encodePkcs8 } from "./key_info.ts";
import { RSA_IDENTIFIER } from "./rsa.ts";
import { encodeNumbers, numbersFromPrimes } from "./rsa_key.ts";

/** Returns the ES256, ES384 or ES512 key of a scalar in hex. Its length picks the curve. */
export function ecdsaKey(hex: string): SigningKey {
  const algorithm = (hex.length <= 64 ? ES256 : hex.length <= 96 ? ES384 : ES512) as Ecdsa;
  const privateKey = der(Tag.SEQUENCE, derInteger(1n), der(Tag.OCTET_STRING, hexToBytes(hex)));
  return algorithm.importKey(encodePkcs8(algorithm.identifier, privateKey))!;
}

/** Returns the credential key of a vector's `registration` member. */
export function vectorKey(registration: Record<string, string>): SigningKey {
  const { credential_private_key, private_key, private_key_p, private_key_q } = registration;
  if (credential_private_key) return ecdsaKey(credential_private_key);
  if (private_key) {
    const [algorithm, oid] = private_key.length === 64
      ? [Ed25519, "06032b6570"]
      : [Ed448, "06032b6571"];
    const privateKey = der(Tag.OCTET_STRING, hexToBytes(private_key));
    return algorithm.importKey(encodePkcs8(hexToBytes(oid), privateKey))!;
  }
  const numbers = numbersFromPrimes(BigInt(`0x${private_key_p}`), BigInt(`0x${private_key_q}`));
  return RS256.importKey(encodePkcs8(RSA_IDENTIFIER, encodeNumbers(numbers)))!;
}
