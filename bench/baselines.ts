// What the benchmarks compare with: bare @noble/curves, and the runtime's WebCrypto.

import { p256 } from "@noble/curves/nist.js";
import { message, secret } from "./inputs.ts";

const RS256 = {
  name: "RSASSA-PKCS1-v1_5",
  hash: "SHA-256",
  modulusLength: 2048,
  publicExponent: Uint8Array.of(1, 0, 1),
};
const ES256 = { name: "ECDSA", hash: "SHA-256", namedCurve: "P-256" };
const nobleKey = p256.utils.randomSecretKey();

/** One ES256 signature by noble. */
export function nobleSignature(): Uint8Array {
  return p256.sign(message(), nobleKey, { lowS: false });
}

/** One P-256 public key by noble. */
export function noblePublicKey(): Uint8Array {
  return p256.getPublicKey(secret(), false);
}

/** One unseeded key by WebCrypto. */
export function webCryptoKey(name: "ES256" | "RS256"): Promise<CryptoKeyPair> {
  return crypto.subtle.generateKey({ ES256, RS256 }[name], false, ["sign"]);
}

/** Returns an operation that makes one signature by WebCrypto. */
export async function webCryptoSigning(
  name: "ES256" | "RS256",
): Promise<() => Promise<ArrayBuffer>> {
  const { privateKey } = await webCryptoKey(name);
  const algorithm = { ES256, RS256 }[name];
  return () => crypto.subtle.sign(algorithm, privateKey, message() as Uint8Array<ArrayBuffer>);
}
