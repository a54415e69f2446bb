import { Ed25519, ES256, ES384, RS256 } from "../algorithms.ts";
import { concatBytes } from "../bytes.ts";
import { type CborMap, encodeCbor, encodeCborUnsorted } from "../cbor.ts";
import type { Algorithm, SigningKey } from "../crypto/algorithm.ts";
import type { RegistrationDraft } from "../draft.ts";
import { inRegistration, legalCredential, type RegistrationCase } from "./declare.ts";
import type { CredentialNeeds, Fault, FaultContext } from "./fault.ts";
import { flipBit } from "./near_miss.ts";
import type { Rule } from "./rule.ts";

/** The COSE label of a key's algorithm. */
export const ALG = 3;
const [KTY, CRV, X, Y, N, E] = [1, -1, -2, -3, -1, -2];

type Change = (key: CborMap, context: FaultContext) => unknown;

/** Makes a registration give this key as its credential's, and sign with it. */
export function useKey(draft: RegistrationDraft, key: SigningKey): void {
  draft.key = key;
  draft.authenticatorData.attestedCredentialData.credentialPublicKey = key.coseKey();
}

/** Returns a function that declares cases which change the COSE key, or give bytes in its place. */
export function keyCase(
  rule: Rule,
  credential?: CredentialNeeds,
): (id: string, summary: string, change: Change) => RegistrationCase {
  return (id, summary, change) => ({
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
  });
}

const withoutAlg = keyCase("algorithm");
const malformed = keyCase("public-key");
const es256 = keyCase("public-key", { algorithm: ES256 });
const rsa = keyCase("public-key", { algorithm: RS256 });
const ed25519 = keyCase("public-key", { algorithm: Ed25519 });
const nonCanonical = keyCase("strict-encoding");
const offSpecEd25519 = keyCase("off-spec-encoding", { algorithm: Ed25519 });

function mislabelled(id: string, real: Algorithm): RegistrationCase {
  const change: Change = (_, context) =>
    encodeCbor(context.otherKey(real).coseKey().set(ALG, ES256.id));
  return es256(id, `a key for ${real.name} whose alg says ES256`, change);
}

function bytesAt(key: CborMap, label: number): Uint8Array {
  return key.get(label) as Uint8Array;
}

function startingWithZero(label: number): CredentialNeeds {
  return { algorithm: ES256, keyFits: (key) => bytesAt(key.coseKey(), label)[0] === 0 };
}

/** Malformed keys, rare legal ones, and off-spec ones from real devices. */
export const PUBLIC_KEY_FAULTS: Fault[] = inRegistration("public-key", [
  withoutAlg("not-a-map", "a key that is an array", (key) => encodeCbor([...key.values()])),
  withoutAlg("empty", "a key that is an empty map", (key) => key.clear()),
  malformed("no-kty", "a key with no kty", (key) => key.delete(KTY)),
  malformed("symmetric", "a key whose kty says symmetric", (key) => key.set(KTY, 4)),
  es256("no-crv", "an ES256 key with no crv", (key) => key.delete(CRV)),
  es256("no-x", "an ES256 key with no x", (key) => key.delete(X)),
  es256("no-y", "an ES256 key with no y", (key) => key.delete(Y)),
  es256("other-crv", "an ES256 key whose crv says secp256k1", (key) => key.set(CRV, 8)),
  es256(
    "off-curve",
    "a point that is not on P-256",
    (key) => key.set(Y, flipBit(bytesAt(key, Y), -1)),
  ),
  es256(
    "zero-point",
    "the point (0, 0)",
    (key) => key.set(X, new Uint8Array(32)).set(Y, new Uint8Array(32)),
  ),
  es256("compressed", "a compressed point", (key) => key.set(Y, true)),
  es256(
    "long-x",
    "an x of 33 bytes",
    (key) => key.set(X, concatBytes(Uint8Array.of(1), bytesAt(key, X))),
  ),
  mislabelled("p384-as-es256", ES384),
  mislabelled("ed25519-as-es256", Ed25519),
  mislabelled("rsa-as-es256", RS256),
  rsa("no-modulus", "an RSA key with no modulus", (key) => key.delete(N)),
  rsa("no-exponent", "an RSA key with no exponent", (key) => key.delete(E)),
  rsa(
    "short-modulus",
    "an RSA key of 512 bits",
    (key) => key.set(N, bytesAt(key, N).slice(0, 64).fill(0xff, -1)),
  ),
  rsa(
    "exponent-one",
    "an RSA key with exponent 1, for which anyone can sign",
    (key) => key.set(E, Uint8Array.of(1)),
  ),
  ed25519("eddsa-other-crv", "an EdDSA key whose crv says X25519", (key) => key.set(CRV, 4)),
  ed25519(
    "eddsa-short",
    "an Ed25519 key of 16 bytes",
    (key) => key.set(X, bytesAt(key, X).slice(16)),
  ),
  nonCanonical(
    "unsorted",
    "a key with its labels out of order",
    (key) => encodeCborUnsorted(new Map([...key].reverse())),
  ),
  nonCanonical("duplicate-alg", "a key with alg twice", (key) => {
    const bytes = concatBytes(encodeCbor(key), encodeCbor(ALG), encodeCbor(key.get(ALG)!));
    bytes[0]++;
    return bytes;
  }),
  legalCredential(
    "x-leading-zero",
    "an ES256 key whose x begins with a zero byte",
    startingWithZero(X),
  ),
  legalCredential(
    "y-leading-zero",
    "an ES256 key whose y begins with a zero byte",
    startingWithZero(Y),
  ),
  keyCase("off-spec-encoding", startingWithZero(X))(
    "short-x",
    "an x with its leading zero dropped, as Apple devices have sent",
    (key) => key.set(X, bytesAt(key, X).slice(1)),
  ),
  offSpecEd25519(
    "text-kty",
    "kty and crv as text, as some Ed25519 devices have sent",
    (key) => key.set(KTY, "OKP").set(CRV, "Ed25519"),
  ),
  offSpecEd25519(
    "miscounted",
    "an Ed25519 key whose header counts three of its four entries, as a device has sent",
    (key) => encodeCbor(key).fill(0xa3, 0, 1),
  ),
]);
