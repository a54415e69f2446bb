import { hexToBytes } from "@noble/hashes/utils.js";
import { utf8 } from "../bytes.ts";
import { sha256 } from "../crypto/hash.ts";

/** Returns the AAGUID of our test device for a format. A U2F key has none, so it sends zeros. */
export function testAaguid(fmt: string): Uint8Array {
  if (fmt === "fido-u2f") return new Uint8Array(16);
  const aaguid = sha256(utf8(`passproof test device: ${fmt}`)).slice(0, 16);
  // The version and variant bits of a UUID (RFC 9562).
  aaguid[6] = aaguid[6] & 0x0f | 0x80;
  aaguid[8] = aaguid[8] & 0x3f | 0x80;
  return aaguid;
}

/** Returns the bytes of an AAGUID that is written as a UUID. */
export function aaguidBytes(uuid: string): Uint8Array {
  return hexToBytes(uuid.replaceAll("-", ""));
}
