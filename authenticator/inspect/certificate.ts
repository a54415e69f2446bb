import { NonStandardKeyDescription } from "@peculiar/asn1-android";
import { AsnConvert } from "@peculiar/asn1-schema";
import * as x509 from "@peculiar/asn1-x509";
import { Oid } from "../attestation/oids.ts";
import { toBase64 } from "../bytes.ts";
import { sha256 } from "../crypto/hash.ts";
import {
  type Fields,
  hex,
  type Problems,
  type Readable,
  readable,
  uuid,
  withErrorMessage,
} from "./reading.ts";

const MAX_CERTIFICATE_BYTES = 16 * 1024;

const NAMES = new Map<string, string>([
  ...Object.entries(Oid).map(([name, id]) => [id, name] as const),
  ["2.5.4.5", "serialNumber"],
  ["2.5.4.7", "L"],
  ["2.5.4.8", "ST"],
  ["2.5.29.31", "crlDistributionPoints"],
  ["2.5.29.32", "certificatePolicies"],
  ["1.3.6.1.5.5.7.1.1", "authorityInfoAccess"],
  ["1.3.6.1.4.1.45724.2.1.1", "fidoTransports"],
  ["1.2.840.10045.2.1", "EC"],
  ["1.2.840.113549.1.1.1", "RSA"],
  ["1.3.101.112", "Ed25519"],
  ["1.2.840.10045.4.3.3", "ecdsaWithSha384"],
  ["1.2.840.113549.1.1.5", "rsaWithSha1"],
  ["1.2.840.113549.1.1.11", "rsaWithSha256"],
]);

const SECURITY_LEVELS = ["Software", "TrustedEnvironment", "StrongBox"];

const EXTENSIONS: Record<string, (value: Uint8Array) => Readable> = {
  [Oid.basicConstraints]: (value) => `CA: ${AsnConvert.parse(value, x509.BasicConstraints).cA}`,
  [Oid.keyUsage]: (value) => AsnConvert.parse(value, x509.KeyUsage).toJSON(),
  [Oid.extendedKeyUsage]: (value) =>
    [...AsnConvert.parse(value, x509.ExtendedKeyUsage)].map(nameOf),
  [Oid.subjectAltName]: (value) =>
    [...AsnConvert.parse(value, x509.SubjectAlternativeName)].map((name) =>
      name.directoryName
        ? distinguishedName(name.directoryName)
        : name.dNSName ?? "another kind of name"
    ),
  [Oid.fidoAaguid]: (value) => uuid(bytesAfterHeader("0410", 16, value)),
  [Oid.appleNonce]: (value) => hex(bytesAfterHeader("3024a1220420", 32, value)),
  [Oid.androidKeyDescription]: describeAndroidKey,
};

/** Describes a DER certificate. `der` holds it in base64, for other tools. */
export function describeCertificate(der: unknown, part: string, problems: Problems): Readable {
  return problems.tryRead(part, (): Fields => {
    if (!(der instanceof Uint8Array)) throw new Error("is not a byte string");
    if (der.length > MAX_CERTIFICATE_BYTES) throw new Error("is larger than the limit of 16 KB");
    const { tbsCertificate: tbs, signatureAlgorithm } = withErrorMessage(
      "is not an X.509 certificate",
      () => AsnConvert.parse(der, x509.Certificate),
    );
    const extensions = (tbs.extensions ?? []).map(({ extnID, critical, extnValue }) => {
      const value = new Uint8Array(extnValue.buffer);
      const read = () => EXTENSIONS[extnID]?.(value);
      const shown = problems.tryRead(
        part,
        () => withErrorMessage(`has a bad ${nameOf(extnID)}`, read),
      );
      return [`${nameOf(extnID)}${critical ? " (critical)" : ""}`, shown ?? hex(value)];
    });
    return {
      subject: distinguishedName(tbs.subject),
      issuer: distinguishedName(tbs.issuer),
      version: Number(tbs.version) + 1,
      serialNumber: hex(new Uint8Array(tbs.serialNumber)),
      notBefore: tbs.validity.notBefore.getTime().toISOString(),
      notAfter: tbs.validity.notAfter.getTime().toISOString(),
      keyType: nameOf(tbs.subjectPublicKeyInfo.algorithm.algorithm),
      signatureAlgorithm: nameOf(signatureAlgorithm.algorithm),
      extensions: Object.fromEntries(extensions),
      sha256: hex(sha256(der)),
      der: toBase64(der),
    };
  }) ?? readable(der);
}

function describeAndroidKey(value: Uint8Array): Readable {
  // This class takes the members of a list in any order, as some phones write them.
  const key = AsnConvert.parse(value, NonStandardKeyDescription);
  const list = (members: typeof key.teeEnforced) => ({
    purpose: members.findProperty("purpose")?.map(Number).slice() ?? null,
    origin: readable(members.findProperty("origin")),
    allApplications: members.some((member) => member.allApplications !== undefined),
  });
  return readable({
    attestationVersion: key.attestationVersion,
    securityLevel: SECURITY_LEVELS[key.attestationSecurityLevel] ?? key.attestationSecurityLevel,
    attestationChallenge: new Uint8Array(key.attestationChallenge.buffer),
    softwareEnforced: list(key.softwareEnforced),
    teeEnforced: list(key.teeEnforced),
  });
}

function bytesAfterHeader(header: string, length: number, value: Uint8Array): Uint8Array {
  if (hex(value.subarray(0, -length)) !== header) throw new Error("Another layout");
  return value.subarray(-length);
}

function distinguishedName(name: x509.Name): string {
  return [...name].flatMap((set) => [...set]).map(({ type, value }) => `${nameOf(type)}=${value}`)
    .join(", ");
}

function nameOf(id: string): string {
  return NAMES.get(id) ?? id;
}
