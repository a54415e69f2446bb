import { toBase64url } from "../bytes.ts";
import type { Algorithm, SigningKey } from "../crypto/algorithm.ts";
import { derive } from "../crypto/seed.ts";
import type { CredentialSource } from "../draft.ts";
import { withOrdinarySignatures } from "./ecdsa_signature.ts";
import type { CredentialNeeds } from "./fault.ts";

/** What a credential is made from, where a fault needs nothing special. */
export interface CredentialOrigin {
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
 * Makes the credential that a fault needs. In all else it is as ordinary as can be, so that a
 * server which trips on a rare shape fails the check for that shape, and no other.
 */
export function credentialFor(
  needs: CredentialNeeds | undefined,
  from: CredentialOrigin,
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
export const OWN_KEY: CredentialNeeds = { keyFits: isOrdinaryKey };

function first<T>(make: (attempt: number) => T, fits: (value: T) => boolean): T {
  for (let attempt = 0;; attempt++) {
    const value = make(attempt);
    if (fits(value)) return value;
  }
}

// A long ID is bound to hold a - or _ somewhere.
function isOrdinaryId(id: Uint8Array): boolean {
  return id[0] !== 0 && id.at(-1) !== 0 && !/[-_]/.test(toBase64url(id.subarray(0, 32)));
}

function isOrdinaryKey(key: SigningKey): boolean {
  if (key.algorithm.name !== "ES256") return true;
  return [...key.coseKey().values()].every((value) =>
    !(value instanceof Uint8Array) || value[0] !== 0
  );
}
