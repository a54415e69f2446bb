// X.509 certificates (RFC 5280) as plain fields, and their signing.

import { sha1 } from "@noble/hashes/legacy.js";
import { concatBytes, toBase64, utf8 } from "../bytes.ts";
import type { SigningKey } from "../crypto/algorithm.ts";
import { der, derBitString } from "../crypto/der.ts";
import { sha256 } from "../crypto/hash.ts";
import { explicit, integer, octets, oid, sequence, Tag, time } from "./asn1.ts";
import { Oid } from "./oids.ts";

/** A distinguished name: values by attribute, in order. */
export type Name = { -readonly [attribute in keyof typeof Oid]?: string };

/** A certificate extension. */
export interface CertificateExtension {
  /** Its DER value. */
  value: Uint8Array;
  /** Whether a verifier that does not know it must refuse the certificate. */
  critical?: boolean;
}

/** Certificate extensions by name, in order. */
export type CertificateExtensions = { -readonly [name in keyof typeof Oid]?: CertificateExtension };

/** A certificate authority's name and P-256 key. */
export interface Issuer {
  /** Its subject. */
  name: Name;
  /** The key that signs. */
  key: SigningKey;
}

/** A certificate that is not yet signed. */
export interface CertificateDraft {
  /** The X.509 version, from 1 to 3. */
  version: number;
  /** Who signs it. */
  issuer: Issuer;
  /** The first moment at which it is valid. */
  notBefore: Date;
  /** The last moment at which it is valid. */
  notAfter: Date;
  /** The name of the key's owner. */
  subject: Name;
  /** The DER SubjectPublicKeyInfo. */
  spki: Uint8Array;
  /** Its extensions. */
  extensions: CertificateExtensions;
}

const TRUE = der(Tag.BOOLEAN, Uint8Array.of(0xff));

/** Returns Basic Constraints and Key Usage, for an authority or for a key that only signs data. */
export function roleExtensions(role: "authority" | "leaf"): CertificateExtensions {
  const isAuthority = role === "authority";
  // keyCertSign and cRLSign, or digitalSignature; the first byte counts the unused bits.
  const usage = isAuthority ? Uint8Array.of(1, 0x06) : Uint8Array.of(7, 0x80);
  return {
    basicConstraints: { critical: true, value: isAuthority ? sequence(TRUE) : sequence() },
    keyUsage: { critical: true, value: der(Tag.BIT_STRING, usage) },
  };
}

/** Returns a P-256 key's identifier, by the first method of RFC 5280 section 4.2.1.2. */
export function keyIdentifier(key: SigningKey): Uint8Array {
  return sha1(key.spki().subarray(-65));
}

/** Writes a distinguished name. */
export function encodeName(name: Name): Uint8Array {
  return sequence(...byOid(name, (id, text) => {
    const tag = id === Oid.C ? Tag.PRINTABLE_STRING : Tag.UTF8_STRING;
    return der(Tag.SET, sequence(oid(id), der(tag, utf8(text))));
  }));
}

/** Signs a certificate and returns its DER form. */
export function signCertificate(draft: CertificateDraft): Uint8Array {
  const algorithm = sequence(oid(Oid.ecdsaWithSha256));
  const extensions = byOid(
    draft.extensions,
    (id, { critical, value }) => sequence(oid(id), ...(critical ? [TRUE] : []), octets(value)),
  );
  const body = concatBytes(
    algorithm,
    encodeName(draft.issuer.name),
    sequence(time(draft.notBefore), time(draft.notAfter)),
    encodeName(draft.subject),
    draft.spki,
    ...(extensions.length > 0 ? [explicit(3, sequence(...extensions))] : []),
  );
  // A hash of the contents is unique with no counter to keep. The first byte makes it positive.
  const serial = der(Tag.INTEGER, Uint8Array.of(0x50), sha256(body).subarray(0, 15));
  const version = draft.version > 1 ? [explicit(0, integer(draft.version - 1))] : [];
  const toBeSigned = sequence(...version, serial, body);
  const signature = derBitString(draft.issuer.key.sign(toBeSigned));
  return sequence(toBeSigned, algorithm, signature);
}

/** Returns a DER certificate in PEM form. */
export function toPem(certificate: Uint8Array): string {
  const lines = toBase64(certificate).replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`;
}

function byOid<T>(
  members: { [name in keyof typeof Oid]?: T },
  encode: (id: string, member: T) => Uint8Array,
): Uint8Array[] {
  return Object.entries(members).flatMap(([name, member]) =>
    member === undefined ? [] : [encode(Oid[name as keyof typeof Oid], member)]
  );
}
