import { numberToBytesBE } from "@noble/curves/utils.js";
import { ES256, RS256 } from "../algorithms.ts";
import { concatBytes } from "../bytes.ts";
import type { Algorithm } from "../crypto/algorithm.ts";
import { der, derInteger, Tag } from "../crypto/der.ts";
import type { SignedAssertion } from "../response.ts";
import { COUNTER_OFFSET } from "./counter.ts";
import { type AssertionCase, inLogin } from "./declare.ts";
import {
  decodeEcdsaSignature,
  type EcdsaSignature,
  encodeEcdsaSignature,
  ORDER,
  withLowS,
} from "./ecdsa_signature.ts";
import type { Fault } from "./fault.ts";
import type { Rule } from "./rule.ts";
import { messageOf, withSignature } from "./signature.ts";

// Signing is deterministic, so raise the counter, which is always legal, until the signature fits.
function searchForSignature(
  signed: SignedAssertion,
  sign: () => Uint8Array,
  fits: (signature: Uint8Array) => boolean,
): Uint8Array {
  const view = new DataView(signed.authData.buffer, signed.authData.byteOffset);
  for (;; view.setUint32(COUNTER_OFFSET, view.getUint32(COUNTER_OFFSET) + 1)) {
    const signature = sign();
    if (fits(signature)) return signature;
  }
}

function withShape(
  id: string,
  summary: string,
  algorithm: Algorithm,
  fits: (signature: Uint8Array) => boolean,
  write: (signature: Uint8Array) => Uint8Array = (signature) => signature,
): AssertionCase {
  return {
    id,
    summary,
    rule: "legal-signature",
    credential: { algorithm },
    edit: () => ({
      signed(signed, draft) {
        // The draft's key may be one that avoids rare shapes, so sign with a plain copy of it.
        const key = algorithm.importKey(draft.key.pkcs8())!;
        signed.signature = write(
          searchForSignature(signed, () => key.sign(messageOf(signed)), fits),
        );
      },
    }),
  };
}

function withEcdsaShape(
  id: string,
  summary: string,
  fits: (halves: EcdsaSignature) => boolean,
  write = encodeEcdsaSignature,
): AssertionCase {
  return withShape(
    id,
    `an ES256 signature whose ${summary}`,
    ES256,
    (s) => fits(withLowS(s)),
    (s) => write(withLowS(s)),
  );
}

function encodingCase(rule: Rule) {
  return (
    id: string,
    how: string,
    write: (signature: Uint8Array) => Uint8Array,
  ): AssertionCase => ({
    ...withSignature(id, `an ES256 signature ${how}`, ({ signature }) => write(signature), ES256),
    rule,
  });
}

const notDer = encodingCase("signature-encoding");
const isShort = (value: bigint) => value < 2n ** 247n;

/**
 * Valid signatures with rare encodings, and signatures whose `r` and `s` are right but not in DER.
 */
export const SIGNATURE_SHAPE_FAULTS: Fault[] = inLogin("signature", [
  encodingCase("legal-signature")("high-s", "whose s is above n/2", (signature) => {
    const { r, s } = withLowS(signature);
    return encodeEcdsaSignature({ r, s: ORDER - s });
  }),
  withEcdsaShape("long-r", "r takes 33 bytes", ({ r }) => r >= 2n ** 255n),
  withEcdsaShape("plain-r", "r takes 32 bytes", ({ r }) => r < 2n ** 255n && !isShort(r)),
  withEcdsaShape("short-r", "r takes 31 bytes", ({ r }) => isShort(r)),
  withEcdsaShape("short-s", "s takes 31 bytes", ({ s }) => isShort(s)),
  withEcdsaShape(
    "padded-short-r",
    "r is a zero and 31 bytes",
    ({ r }) => r < 2n ** 248n && !isShort(r),
  ),
  withEcdsaShape("trailing-zero", "last byte is zero", ({ s }) => s % 256n === 0n),
  withShape(
    "rsa-leading-zero",
    "an RS256 signature that begins with a zero byte",
    RS256,
    (s) => s[0] === 0,
  ),
  {
    ...withEcdsaShape(
      "fixed-width-r",
      "short r is padded to 32 bytes, as a device has sent",
      ({ r }) => isShort(r),
      ({ r, s }) => der(Tag.SEQUENCE, der(Tag.INTEGER, numberToBytesBE(r, 32)), derInteger(s)),
    ),
    rule: "off-spec-encoding",
  },
  notDer("not-der", "as bare r and s, not DER", (signature) => {
    const { r, s } = decodeEcdsaSignature(signature);
    return concatBytes(numberToBytesBE(r, 32), numberToBytesBE(s, 32));
  }),
  notDer("trailing-bytes", "with bytes after its DER", (s) => concatBytes(s, new Uint8Array(2))),
  notDer(
    "long-length",
    "with a BER length",
    (s) => concatBytes(Uint8Array.of(s[0], 0x81), s.subarray(1)),
  ),
]);
