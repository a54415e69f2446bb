import { Buffer } from "node:buffer";
import { constants, createPublicKey, verify } from "node:crypto";
import type { SigningKey } from "./algorithm.ts";

/** Verifies with the runtime's own cryptography, from the key's SubjectPublicKeyInfo. */
export async function verifyElsewhere(
  key: SigningKey,
  message: Uint8Array,
  signature: Uint8Array,
): Promise<boolean> {
  const { name } = key.algorithm;
  const spki = Buffer.from(key.spki());
  if (name.startsWith("ML-DSA")) {
    const publicKey = await crypto.subtle.importKey("spki", spki, name, false, ["verify"]);
    return crypto.subtle.verify(name, publicKey, Buffer.from(signature), Buffer.from(message));
  }
  const bits = Number(name.replace(/^\D+/, ""));
  const pss = name.startsWith("PS") &&
    { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: bits / 8 };
  const publicKey = createPublicKey({ key: spki, format: "der", type: "spki" });
  return verify(
    name.startsWith("Ed") ? null : `sha${bits}`,
    message,
    { key: publicKey, ...pss },
    signature,
  );
}
