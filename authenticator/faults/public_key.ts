import { Ed25519, ES256, ES384, RS256 } from "../algorithms.ts";
import { concatBytes } from "../bytes.ts";
import { type CborMap, encodeCbor, encodeCborUnsorted } from "../cbor.ts";
import type { Algorithm } from "../crypto/algorithm.ts";
import { inRegistration, type RegistrationCase } from "./declare.ts";
import type { CredentialNeeds, Fault, FaultContext } from "./fault.ts";
import { flipBit } from "./near_miss.ts";
import type { Rule } from "./rule.ts";

/** The COSE label of a key's algorithm. */
export const ALG = 3;
const [KTY, CRV, X, Y, N, E] = [1, -1, -2, -3, -1, -2];

type Change = (key: CborMap, context: FaultContext) => unknown;

/** Declares a case that changes the COSE key in place, or returns bytes to send instead. */
export function withKey(
  rule: Rule,
  id: string,
  summary: string,
  change: Change,
  credential?: CredentialNeeds,
): RegistrationCase {
  return {
    id,
    summary,
    rule,
    credential,
    edit: (context) => ({
      draft(draft) {
        const key = draft.key.coseKey();
        const bytes = change(key, context);
        draft.authenticatorData.attestedCredentialData.credentialPublicKey =
          bytes instanceof Uint8Array ? bytes : key;
      },
    }),
  };
}

function malformed(
  algorithm: Algorithm,
  id: string,
  summary: string,
  change: Change,
): RegistrationCase {
  return withKey("public-key", id, summary, change, { algorithm });
}

function mislabelled(id: string, real: Algorithm): RegistrationCase {
  const summary = `a key for ${real.name} whose alg says ES256`;
  return malformed(
    ES256,
    id,
    summary,
    (_, context) => encodeCbor(context.otherKey(real).coseKey().set(ALG, ES256.id)),
  );
}

function bytesAt(key: CborMap, label: number): Uint8Array {
  return key.get(label) as Uint8Array;
}

function startingWithZero(algorithm: Algorithm, label: number): CredentialNeeds {
  return { algorithm, keyFits: (key) => bytesAt(key.coseKey(), label)[0] === 0 };
}

function rareLegalKey(id: string, summary: string, credential: CredentialNeeds): RegistrationCase {
  return { id, summary, rule: "legal-credential", credential, edit: () => ({}) };
}

/** Malformed keys, rare legal ones, and off-spec ones from real devices. */
export const PUBLIC_KEY_FAULTS: Fault[] = inRegistration("public-key", [
  withKey(
    "algorithm",
    "not-a-map",
    "a key that is an array",
    (key) => encodeCbor([...key.values()]),
  ),
  withKey("algorithm", "empty", "a key that is an empty map", (key) => key.clear()),
  withKey("public-key", "no-kty", "a key with no kty", (key) => key.delete(KTY)),
  withKey("public-key", "symmetric", "a key whose kty says symmetric", (key) => key.set(KTY, 4)),
  malformed(ES256, "no-crv", "an ES256 key with no crv", (key) => key.delete(CRV)),
  malformed(ES256, "no-x", "an ES256 key with no x", (key) => key.delete(X)),
  malformed(ES256, "no-y", "an ES256 key with no y", (key) => key.delete(Y)),
  malformed(ES256, "other-crv", "an ES256 key whose crv says secp256k1", (key) => key.set(CRV, 8)),
  malformed(
    ES256,
    "off-curve",
    "a point that is not on P-256",
    (key) => key.set(Y, flipBit(bytesAt(key, Y), -1)),
  ),
  malformed(
    ES256,
    "zero-point",
    "the point (0, 0)",
    (key) => key.set(X, new Uint8Array(32)).set(Y, new Uint8Array(32)),
  ),
  malformed(
    ES256,
    "compressed",
    "a compressed point",
    (key) => key.set(Y, true),
  ),
  malformed(
    ES256,
    "long-x",
    "an x of 33 bytes",
    (key) => key.set(X, concatBytes(Uint8Array.of(1), bytesAt(key, X))),
  ),
  mislabelled("p384-as-es256", ES384),
  mislabelled("ed25519-as-es256", Ed25519),
  mislabelled("rsa-as-es256", RS256),
  malformed(RS256, "no-modulus", "an RSA key with no modulus", (key) => key.delete(N)),
  malformed(RS256, "no-exponent", "an RSA key with no exponent", (key) => key.delete(E)),
  malformed(
    RS256,
    "short-modulus",
    "an RSA key of 512 bits",
    (key) => key.set(N, bytesAt(key, N).slice(0, 64).fill(0xff, -1)),
  ),
  malformed(
    RS256,
    "exponent-one",
    "an RSA key with exponent 1, for which anyone can sign",
    (key) => key.set(E, Uint8Array.of(1)),
  ),
  malformed(
    Ed25519,
    "eddsa-other-crv",
    "an EdDSA key whose crv says X25519",
    (key) => key.set(CRV, 4),
  ),
  malformed(
    Ed25519,
    "eddsa-short",
    "an Ed25519 key of 16 bytes",
    (key) => key.set(X, bytesAt(key, X).slice(16)),
  ),
  withKey(
    "strict-encoding",
    "unsorted",
    "a key with its labels out of order",
    (key) => encodeCborUnsorted(new Map([...key].reverse())),
  ),
  withKey("strict-encoding", "duplicate-alg", "a key with alg twice", (key) => {
    const bytes = concatBytes(encodeCbor(key), encodeCbor(ALG), encodeCbor(key.get(ALG)!));
    bytes[0]++;
    return bytes;
  }),
  rareLegalKey(
    "x-leading-zero",
    "an ES256 key whose x begins with a zero byte",
    startingWithZero(ES256, X),
  ),
  rareLegalKey(
    "y-leading-zero",
    "an ES256 key whose y begins with a zero byte",
    startingWithZero(ES256, Y),
  ),
  withKey(
    "off-spec-encoding",
    "short-x",
    "an x with its leading zero dropped, as Apple devices have sent",
    (key) => key.set(X, bytesAt(key, X).slice(1)),
    startingWithZero(ES256, X),
  ),
  withKey(
    "off-spec-encoding",
    "text-kty",
    "kty and crv as text, as some Ed25519 devices have sent",
    (key) => key.set(KTY, "OKP").set(CRV, "Ed25519"),
    { algorithm: Ed25519 },
  ),
  withKey(
    "off-spec-encoding",
    "miscounted",
    "an Ed25519 key whose header counts three of its four entries, as a device has sent",
    (key) => encodeCbor(key).fill(0xa3, 0, 1),
    { algorithm: Ed25519 },
  ),
]);
