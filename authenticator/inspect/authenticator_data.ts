import { Flag } from "../authenticator_data.ts";
import { toBase64url, utf8 } from "../bytes.ts";
import { sha256 } from "../crypto/hash.ts";
import { readCbor } from "./cbor_reader.ts";
import { describeKey } from "./cose_key.ts";
import { Cursor, type Fields, hex, type Problems, readable, uuid } from "./reading.ts";

const PART = "authenticatorData";

const FLAG_NAMES: [name: string, bit: number][] = [
  ["userPresent", Flag.UP],
  ["userVerified", Flag.UV],
  ["backupEligible", Flag.BE],
  ["backedUp", Flag.BS],
  ["attestedCredentialData", Flag.AT],
  ["extensionData", Flag.ED],
];

/** Describes as much of the authenticator data as can be read. `origin` helps to name the RP ID. */
export function describeAuthenticatorData(
  bytes: Uint8Array,
  origin: unknown,
  problems: Problems,
): Fields {
  const fields: Fields = {};
  const cursor = new Cursor(bytes);
  problems.tryRead(PART, () => {
    fields.rpIdHash = hex(cursor.take(32, "rpIdHash"));
    fields.rpId = rpIdsOf(origin).find((id) => hex(sha256(utf8(id))) === fields.rpIdHash);
    const flags = cursor.uint(1, "flags");
    fields.flags = {
      byte: `0x${hex(Uint8Array.of(flags))}`,
      ...Object.fromEntries(FLAG_NAMES.map(([name, bit]) => [name, (flags & bit) !== 0])),
    };
    if (flags & Flag.BS && !(flags & Flag.BE)) problems.add(PART, "is backed up but not eligible");
    fields.signCount = cursor.uint(4, "signCount");
    if (flags & Flag.AT) {
      fields.aaguid = uuid(cursor.take(16, "aaguid"));
      const id = cursor.sized("credentialId");
      fields.credentialId = toBase64url(id);
      fields.credentialIdLength = id.length;
      const key = readCbor(cursor, "credentialPublicKey", problems);
      fields.credentialPublicKey = describeKey(key, problems);
    }
    if (flags & Flag.ED) {
      if (cursor.left === 0) throw new Error("has the ED flag but no extensions");
      fields.extensions = readable(readCbor(cursor, "extensions", problems));
    }
    cursor.end();
  });
  return fields;
}

// The origin's host and its parent domains.
function rpIdsOf(origin: unknown): string[] {
  if (typeof origin !== "string" || origin.length > 1000 || !URL.canParse(origin)) return [];
  return new URL(origin).hostname.split(".").map((_, i, labels) => labels.slice(i).join("."));
}
