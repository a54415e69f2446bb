// The steps that all formats with certificates share: draft the certificate, sign it, draft the
// statement, sign it. A fault may edit either draft before it is signed.

import { toBase64url } from "../bytes.ts";
import type { CborMap } from "../cbor.ts";
import { type Algorithm, expectAlgorithm, type SigningKey } from "../crypto/algorithm.ts";
import type { Attestation, Attested } from "./attestation.ts";
import {
  type Authority,
  authorityOf,
  type AuthorityOptions,
  checkAuthorityOptions,
  draftLeaf,
  readClock,
  validityAt,
} from "./authority.ts";
import { type CertificateDraft, signCertificate } from "./certificate.ts";

/** Options for a format that allows more than one algorithm for its attestation key. */
export interface AttestationOptions extends AuthorityOptions {
  /** The algorithm of the attestation key, not of the credential. The default is ES256. */
  algorithm?: Algorithm;
}

/** An attestation key with its certificates. */
export interface Signer {
  /** The key that signs the statement. */
  key: SigningKey;
  /** The key's certificate, then its chain. */
  x5c: Uint8Array[];
}

/** An attestation statement format. `Draft` is its statement as plain fields, before signing. */
export interface Format<Draft> {
  /** The attestation statement format identifier. */
  fmt: string;
  /** The attestation key's usual algorithm; none where the credential's own key is certified. */
  algorithm?: Algorithm;
  /** The authorities whose certificates follow the first in `x5c`, nearest first. */
  chain: ("intermediate" | "root")[];
  /** Whether the statement contains a timestamp. */
  hasTimestamp?: boolean;
  /** Returns the subject and extensions of the attestation certificate, the first in `x5c`. */
  certify(attested: Attested): Pick<CertificateDraft, "subject" | "extensions">;
  /** Drafts the statement. `now` is set if a clock was given. */
  draft(attested: Attested, signer: Signer, now?: Date): Draft;
  /** Signs the statement. */
  sign(draft: Draft): CborMap;
}

/** Changes to a statement, made in place before it is signed. */
export interface StatementEdit<Draft> {
  /** Returns a key to sign with in place of the attestation key. */
  key?: (key: SigningKey) => SigningKey;
  /** Runs before the first certificate is signed. */
  certificate?: (certificate: CertificateDraft, attested: Attested) => void;
  /** Runs before the statement is signed. */
  statement?: (draft: Draft, attested: Attested) => void;
}

/** Thrown when a format cannot attest a credential's kind of key. */
export class UnattestableError extends TypeError {
  constructor(fmt: string, { algorithm }: SigningKey, takes: string) {
    super(`Cannot attest an ${algorithm.name} credential with ${fmt}: it takes only ${takes}`);
  }
}

/** Binds a format to an authority. No key is derived until the first statement is made. */
export function attestationOf<Draft>(
  format: Format<Draft>,
  options: AttestationOptions,
  edit: StatementEdit<Draft> = {},
): Attestation {
  checkAuthorityOptions(options, "algorithm");
  if (options.algorithm !== undefined) expectAlgorithm(options.algorithm);
  let authority: Authority | undefined;
  return {
    fmt: format.fmt,
    statement(attested) {
      authority ??= authorityOf(options);
      const now = readClock(options.clock ?? attested.clock);
      const validity = validityAt(now);
      const key = format.algorithm
        ? authority.key(format.fmt, options.algorithm ?? format.algorithm)
        : attested.key;
      const { root, intermediate } = authority;
      const chain = format.chain.map((name) => name === "root" ? root : intermediate);
      const draftCertificate = () => {
        const certificate = draftLeaf(chain[0] ?? root, key, format.certify(attested), validity);
        edit.certificate?.(certificate, attested);
        return certificate;
      };
      // Devices of one model share an attestation certificate, so it is signed once.
      const model = [format.fmt, format.chain, key.algorithm.name, toBase64url(attested.aaguid)];
      const first = format.algorithm && !edit.certificate
        ? authority.certificate([...model, +validity.notAfter].join(), draftCertificate)
        : signCertificate(draftCertificate());
      // Copies, since an edit may change them in place.
      const x5c = [first, ...chain.map((issuer) => issuer.certificate)].map((der) => der.slice());
      const draft = format.draft(attested, { key: edit.key?.(key) ?? key, x5c }, now);
      edit.statement?.(draft, attested);
      return format.sign(draft);
    },
  };
}
