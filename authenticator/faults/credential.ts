import { toBase64url } from "../bytes.ts";
import type { Algorithm, SigningKey } from "../crypto/algorithm.ts";
import { derive } from "../crypto/seed.ts";
import type { CredentialSource } from "../draft.ts";
import { withOrdinarySignatures } from "./ecdsa_signature.ts";
import type { CredentialNeeds } from "./fault.ts";

/** What a credential is made from, where a fault needs nothing special. */
export interface CredentialInputs {
  /** Gives the ID and the key. */
  seed: Uint8Array;
  /** The algorithm, unless the needs name one. */
  algorithm: Algorithm;
  /** The RP ID. */
  rpId: string;
  /** The user handle, as base64url. */
  userHandle?: string;
  /** Gives a key in place of deriving one, where that would be slow and any key will do. */
  keyFor?(algorithm: Algorithm): SigningKey | undefined;
}

/**
 * Makes the credential that a fault needs. Its ID, key and signatures otherwise avoid rare shapes,
 * such as a leading zero, so that a server which mishandles one fails only the check for it.
 */
export function credentialFor(
  needs: CredentialNeeds | undefined,
  from: CredentialInputs,
): CredentialSource {
  const { algorithm = from.algorithm, idLength = 32, shapeId, keyFits = isOrdinaryKey } = needs ??
    {};
  const id = first((n) => derive(from.seed, `id/${n}`, idLength), isOrdinaryId);
  shapeId?.(id);
  return {
    id,
    key: withOrdinarySignatures(
      (needs?.keyFits ? undefined : from.keyFor?.(algorithm)) ??
        first((n) => algorithm.deriveKey(derive(from.seed, `key/${n}`)), keyFits),
    ),
    rpId: from.rpId,
    userHandle: from.userHandle,
    signCount: needs?.signCount ?? 0,
    backupEligible: needs?.backupEligible ?? false,
    backupState: needs?.backupState ?? false,
  };
}

/** Asks for an ordinary key that no other credential shares. */
export const UNSHARED_KEY: CredentialNeeds = { keyFits: isOrdinaryKey };

function first<T>(make: (index: number) => T, fits: (value: T) => boolean): T {
  for (let index = 0;; index++) {
    const value = make(index);
    if (fits(value)) return value;
  }
}

// Only the first 32 bytes are searched for - and _, since a long ID nearly always has one.
function isOrdinaryId(id: Uint8Array): boolean {
  return id[0] !== 0 && id.at(-1) !== 0 && !/[-_]/.test(toBase64url(id.subarray(0, 32)));
}

function isOrdinaryKey(key: SigningKey): boolean {
  if (key.algorithm.name !== "ES256") return true;
  return [...key.coseKey().values()].every((value) =>
    !(value instanceof Uint8Array) || value[0] !== 0
  );
}
