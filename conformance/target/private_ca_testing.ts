import { generateKeyPairSync } from "node:crypto";
import { sequence } from "../../authenticator/attestation/asn1.ts";
import {
  roleExtensions,
  signCertificate,
  toPem,
} from "../../authenticator/attestation/certificate.ts";
import { utf8 } from "../../authenticator/bytes.ts";
import { der } from "../../authenticator/crypto/der.ts";
import { ES256 } from "../../authenticator/crypto/es256.ts";

/** Returns an authority's certificate, and a certificate and key that it has issued for `host`. */
export function privateCa(host: string): { ca: string; cert: string; key: string } {
  const issuer = { name: { CN: "Test CA" }, key: ES256.deriveKey(new Uint8Array(32).fill(1)) };
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const common = { version: 3, issuer, notBefore: new Date(0), notAfter: new Date("2049-01-01") };
  const subjectAltName = { value: sequence(der(0x82, utf8(host))) };
  return {
    ca: toPem(
      signCertificate({
        ...common,
        subject: issuer.name,
        spki: issuer.key.spki(),
        extensions: roleExtensions("authority"),
      }),
    ),
    cert: toPem(
      signCertificate({
        ...common,
        subject: { CN: host },
        spki: publicKey.export({ type: "spki", format: "der" }),
        extensions: { subjectAltName },
      }),
    ),
    key: String(privateKey.export({ type: "pkcs8", format: "pem" })),
  };
}
