import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";
import { Ed25519, ES256, PS256, RS1, RS256 } from "../algorithms.ts";
import { Flag } from "../authenticator_data.ts";
import { concatBytes, toBase64url, utf8 } from "../bytes.ts";
import { encodeCbor } from "../cbor.ts";
import type { Algorithm, SigningKey } from "../crypto/algorithm.ts";
import { sha256 } from "../crypto/hash.ts";
import type { AssertionEdit, SignedAssertion } from "../response.ts";
import { forEachAlgorithm } from "./algorithm.ts";
import { FIXED_LENGTH } from "./authenticator_data.ts";
import { type AssertionCase, inLogin, usernameless } from "./declare.ts";
import { decodeEcdsaSignature, encodeEcdsaSignature, ORDER } from "./ecdsa_signature.ts";
import { withOutputs } from "./extensions.ts";
import type { Fault, FaultContext } from "./fault.ts";
import { flipBit } from "./near_miss.ts";

const ED25519_ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;

type MakeSignature = (
  signed: SignedAssertion,
  key: SigningKey,
  context: FaultContext,
) => Uint8Array;

/** Declares a case that replaces the signature, for a credential of `algorithm` if one is given. */
export function withSignature(
  id: string,
  summary: string,
  makeSignature: MakeSignature,
  algorithm?: Algorithm,
): AssertionCase {
  return {
    id,
    summary,
    rule: "signature",
    ...(algorithm && { credential: { algorithm } }),
    edit: (context) => ({
      signed: (signed, { key }) => signed.signature = makeSignature(signed, key, context),
    }),
  };
}

/** Returns the bytes that an assertion's signature covers. */
export function messageOf({ authData, clientDataJSON }: SignedAssertion): Uint8Array {
  return concatBytes(authData, sha256(clientDataJSON));
}

/** Makes any signature wrong. Its 21st byte is part of a number in every algorithm, not framing. */
export const withSignatureBitFlipped: AssertionEdit = {
  signed: (signed) => signed.signature = flipBit(signed.signature, 20),
};

function changedAfterSigning(
  id: string,
  summary: string,
  signed: (signed: SignedAssertion) => void,
): AssertionCase {
  return { id, summary, rule: "signature", edit: () => ({ signed }) };
}

function signedAs(id: string, other: Algorithm): AssertionCase {
  const summary = `a signature in ${other.name} by a key that was registered for RS256`;
  return withSignature(
    id,
    summary,
    (signed, key) => other.importKey(key.pkcs8())!.sign(messageOf(signed)),
    RS256,
  );
}

const OTHER_KEY = withSignature(
  "other-key",
  "a signature by another key",
  (signed, key, context) => context.otherKey(key.algorithm).sign(messageOf(signed)),
);

/** Signatures that are not valid for the registered key and the bytes that are sent. */
export const SIGNATURE_FAULTS: Fault[] = inLogin("signature", [
  OTHER_KEY,
  usernameless(OTHER_KEY),
  {
    ...OTHER_KEY,
    id: "other-key-zero-counter",
    summary: "a signature by another key, for a synced passkey with no counter",
    credential: { signCount: 0, backupEligible: true, backupState: true },
  },
  {
    id: "other-key-supplied",
    summary: "a signature by another key, which the response supplies as publicKey",
    rule: "signature",
    edit: (context) => ({
      draft: (draft) => draft.key = context.otherKey(draft.key.algorithm),
      response({ response }, { key }) {
        response.publicKey = toBase64url(key.spki());
        response.publicKeyAlgorithm = key.algorithm.id;
      },
    }),
  },
  ...forEachAlgorithm(({ name }): AssertionCase => ({
    id: "wrong-bit",
    summary: `a signature in ${name} with one bit wrong`,
    rule: "signature",
    edit: () => withSignatureBitFlipped,
  })),
  withSignature("empty", "an empty signature", () => new Uint8Array()),
  withSignature(
    "truncated",
    "a signature without its last byte",
    ({ signature }) => signature.slice(0, -1),
  ),
  withSignature(
    "all-zeros",
    "a signature of zero bytes",
    ({ signature }) => new Uint8Array(signature.length),
  ),
  withSignature(
    "auth-data-only",
    "a signature over the authenticator data alone",
    (s, key) => key.sign(s.authData),
  ),
  withSignature(
    "client-data-only",
    "a signature over the client data's hash alone",
    (s, key) => key.sign(sha256(s.clientDataJSON)),
  ),
  withSignature(
    "unhashed-client-data",
    "a signature over the client data, not its hash",
    (s, key) => key.sign(concatBytes(s.authData, s.clientDataJSON)),
  ),
  changedAfterSigning(
    "counter-raised",
    "a counter raised after signing",
    (s) => s.authData = flipBit(s.authData, 34),
  ),
  changedAfterSigning(
    "client-data-respaced",
    "a space added to the client data after signing",
    (s) => s.clientDataJSON = concatBytes(utf8(" "), s.clientDataJSON),
  ),
  changedAfterSigning("extensions-added", "extensions added after signing", (s) => {
    s.authData = concatBytes(s.authData, encodeCbor(new Map([["future", true]])));
    s.authData[32] |= Flag.ED;
  }),
  {
    ...withSignature(
      "extensions-unsigned",
      "a signature over the authenticator data without its extensions",
      (s, key) => key.sign(messageOf({ ...s, authData: s.authData.subarray(0, FIXED_LENGTH) })),
    ),
    twin: () => withOutputs(["credProtect", 1]),
  },
  {
    id: "verification-raised",
    summary: "UV set after signing",
    rule: "signature",
    edit: () => ({
      draft: (draft) => draft.authenticatorData.flags &= ~Flag.UV,
      signed: (signed) => signed.authData[32] |= Flag.UV,
    }),
  },
  withSignature(
    "zero-r-and-s",
    "an ES256 signature with r and s both 0",
    () => encodeEcdsaSignature({ r: 0n, s: 0n }),
    ES256,
  ),
  withSignature(
    "order-as-r-and-s",
    "an ES256 signature with r and s both n",
    () => encodeEcdsaSignature({ r: ORDER, s: ORDER }),
    ES256,
  ),
  withSignature("s-plus-order", "an ES256 signature with n added to s", ({ signature }) => {
    const { r, s } = decodeEcdsaSignature(signature);
    return encodeEcdsaSignature({ r, s: s + ORDER });
  }, ES256),
  withSignature(
    "eddsa-s-plus-order",
    "an Ed25519 signature with the group order added to S",
    ({ signature }) => {
      const s = bytesToNumberLE(signature.subarray(32)) + ED25519_ORDER;
      return concatBytes(signature.subarray(0, 32), numberToBytesLE(s, 32));
    },
    Ed25519,
  ),
  signedAs("rsa-other-padding", PS256),
  signedAs("rsa-other-hash", RS1),
]);
