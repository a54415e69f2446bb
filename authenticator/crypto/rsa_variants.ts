// The RSA algorithms that the default device does not load.

import { sha1 } from "@noble/hashes/legacy.js";
import { sha384, sha512 } from "@noble/hashes/sha2.js";
import { concatBytes } from "../bytes.ts";
import type { Algorithm } from "./algorithm.ts";
import { sha256 } from "./hash.ts";
import { type Hash, type Padding, paddingBlock, pkcs1Padding, rsa } from "./rsa.ts";

// EMSA-PSS (RFC 8017, 9.1.1). The salt has the digest's length, as RFC 8230 asks. It is the hash
// of the digest, so that signing is deterministic.
function pssPadding(hash: Hash): Padding {
  return (message, modulusBits) => {
    const digest = hash(message);
    const size = digest.length;
    const salt = hash(digest);
    const seed = hash(concatBytes(new Uint8Array(8), digest, salt));
    const padded = paddingBlock(modulusBits - 1, 2 * size + 2);
    const masked = padded.length - size - 1;
    padded.set([1, ...salt, ...seed, 0xbc], masked - size - 1);
    for (let block = 0; block * size < masked; block++) {
      const mask = hash(concatBytes(seed, Uint8Array.of(0, 0, block >> 8, block)));
      mask.subarray(0, masked - block * size).forEach((byte, i) =>
        padded[block * size + i] ^= byte
      );
    }
    padded[0] &= 0xff >> 8 * padded.length - (modulusBits - 1);
    return padded;
  };
}

/** RSASSA-PKCS1-v1_5 with SHA-384 (-258). */
export const RS384: Algorithm = rsa(
  -258,
  "RS384",
  pkcs1Padding(sha384, "3041300d060960864801650304020205000430"),
);

/** RSASSA-PKCS1-v1_5 with SHA-512 (-259). */
export const RS512: Algorithm = rsa(
  -259,
  "RS512",
  pkcs1Padding(sha512, "3051300d060960864801650304020305000440"),
);

/** RSASSA-PKCS1-v1_5 with SHA-1 (-65535), which older TPMs use. */
export const RS1: Algorithm = rsa(
  -65535,
  "RS1",
  pkcs1Padding(sha1, "3021300906052b0e03021a05000414"),
);

/** RSASSA-PSS with SHA-256 (-37). */
export const PS256: Algorithm = rsa(-37, "PS256", pssPadding(sha256));

/** RSASSA-PSS with SHA-384 (-38). */
export const PS384: Algorithm = rsa(-38, "PS384", pssPadding(sha384));

/** RSASSA-PSS with SHA-512 (-39). */
export const PS512: Algorithm = rsa(-39, "PS512", pssPadding(sha512));
