// The test certificate authority: a root and one intermediate, derived from a seed.

import { toBase64url } from "../bytes.ts";
import { expectSettings, mistyped } from "../client/idl.ts";
import type { Algorithm, SigningKey } from "../crypto/algorithm.ts";
import { der } from "../crypto/der.ts";
import { ES256 } from "../crypto/es256.ts";
import { rs256Key } from "../crypto/rsa.ts";
import { deriveNumbers, type PrimeOffsets } from "../crypto/rsa_key.ts";
import { derive, seedBytes } from "../crypto/seed.ts";
import { memoize } from "../memoize.ts";
import { octets, sequence } from "./asn1.ts";
import {
  type CertificateDraft,
  type Issuer,
  keyIdentifier,
  type Name,
  roleExtensions,
  signCertificate,
  toPem,
} from "./certificate.ts";
import { PRIME_OFFSETS } from "./prime_offsets.ts";

/** The seed of the test certificate authority, where none is given. */
export const DEFAULT_AUTHORITY_SEED = "passproof";

/** Which test certificate authority to use, and its clock. */
export interface AuthorityOptions {
  /** Fixes the authority's keys and its root certificate. The default is `"passproof"`. */
  seed?: string | number | Uint8Array;
  /**
   * Gives the time; the default is the device's clock. Attestation certificates then run from the
   * day before until a year after. With no clock they run from 2000 to 2999 and never change.
   */
  clock?: () => Date;
}

/** An issuer with its own certificate. */
export interface CertifiedIssuer extends Issuer {
  /** Its DER certificate. */
  certificate: Uint8Array;
}

/** A certificate authority: the keys and certificates that are derived from one seed. */
export interface Authority {
  /** The trust anchor. */
  root: CertifiedIssuer;
  /** The issuer of most attestation certificates. */
  intermediate: CertifiedIssuer;
  /** Returns the key for a purpose, deriving it once. */
  key(purpose: string, algorithm: Algorithm): SigningKey;
  /** Returns the certificate that `label` names, signing it once. */
  certificate(label: string, draft: () => CertificateDraft): Uint8Array;
}

/** The period in which a certificate is valid. */
export type ValidityPeriod = Pick<CertificateDraft, "notBefore" | "notAfter">;

/** The country and organisation in the subjects of the certificates that we issue. */
export const VENDOR: Name = { C: "US", O: "Passproof" };

/** The length of a day in milliseconds. */
export const DAY_MS = 86_400_000;

const authorities = cache<Authority>(16);

/**
 * Returns the test authority's root certificate as PEM, for a relying party under test to trust.
 * Anyone who knows the seed can issue certificates under it: never trust it in production.
 */
export function rootCertificatePem(options: AuthorityOptions = {}): string {
  checkAuthorityOptions(options);
  return toPem(authorityOf(options).root.certificate);
}

/** Throws on unknown options. A misspelt `seed` would otherwise select the default, public one. */
export function checkAuthorityOptions(options: AuthorityOptions, ...more: string[]): void {
  if (typeof options !== "object" || options === null) {
    throw mistyped("options", "like { seed: … }", typeof options);
  }
  expectSettings(options, ["seed", "clock", ...more]);
}

/** Returns the authority that the options name. */
export function authorityOf({ seed = DEFAULT_AUTHORITY_SEED }: AuthorityOptions): Authority {
  const secret = seedBytes(seed);
  return authorities(toBase64url(secret), () => createAuthority(secret, PRIME_OFFSETS.get(seed)));
}

/**
 * Returns the clock's time, if there is a clock. A clock may also return a number, as `Date.now`
 * does.
 */
export function readClock(clock: AuthorityOptions["clock"]): Date | undefined {
  if (clock === undefined) return undefined;
  const now = new Date(typeof clock === "function" ? clock() : NaN);
  if (now.getUTCFullYear() >= 1970 && now.getUTCFullYear() < 9999) return now;
  throw new TypeError("Cannot read the clock: it must be a function that returns a valid Date");
}

/** Returns how long a new certificate is valid, in whole days so that it can be reused. */
export function validityAt(now: Date | undefined): ValidityPeriod {
  if (!now) return { notBefore: new Date("2000-01-01"), notAfter: new Date("2999-12-31") };
  const day = Math.floor(now.getTime() / DAY_MS);
  return { notBefore: new Date((day - 1) * DAY_MS), notAfter: new Date((day + 366) * DAY_MS) };
}

/** Drafts a certificate for a key that signs data. */
export function draftLeaf(
  issuer: Issuer,
  key: SigningKey,
  { subject, extensions }: Pick<CertificateDraft, "subject" | "extensions">,
  validity: ValidityPeriod,
): CertificateDraft {
  const authorityKeyIdentifier = { value: sequence(der(0x80, keyIdentifier(issuer.key))) };
  return {
    version: 3,
    issuer,
    ...validity,
    subject,
    spki: key.spki(),
    extensions: { ...roleExtensions("leaf"), authorityKeyIdentifier, ...extensions },
  };
}

/** Drafts an authority's certificate. */
export function draftAuthority(issuer: Issuer, { name, key }: Issuer): CertificateDraft {
  const subjectKeyIdentifier = { value: octets(keyIdentifier(key)) };
  const extensions = { ...roleExtensions("authority"), subjectKeyIdentifier };
  return draftLeaf(issuer, key, { subject: name, extensions }, validityAt(undefined));
}

function createAuthority(
  secret: Uint8Array,
  primeOffsets?: Record<string, PrimeOffsets>,
): Authority {
  const keys = cache<SigningKey>(64);
  const certificates = cache<Uint8Array>(256);
  const key = (purpose: string, algorithm: Algorithm) => {
    const label = `authority/${purpose}/${algorithm.name}`;
    const offsets = primeOffsets?.[`${purpose}/${algorithm.name}`];
    return keys(label, () => {
      const own = derive(secret, label);
      if (!offsets) return algorithm.deriveKey(own);
      return algorithm.importKey(rs256Key(deriveNumbers(own, offsets)).pkcs8())!;
    });
  };
  const certify = (title: string, issuer?: Issuer): CertifiedIssuer => {
    const self = { name: { ...VENDOR, CN: `Passproof Test ${title}` }, key: key(title, ES256) };
    return { ...self, certificate: signCertificate(draftAuthority(issuer ?? self, self)) };
  };
  const root = certify("Root");
  return {
    root,
    intermediate: certify("Intermediate", root),
    key,
    certificate: (label, draft) => certificates(label, () => signCertificate(draft())),
  };
}

function cache<T>(limit: number): (label: string, make: () => T) => T {
  const slotOf = memoize((): { value?: T } => ({}), limit);
  return (label, make) => slotOf(label).value ??= make();
}
