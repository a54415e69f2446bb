import { Tpm } from "../attestation/tpm_structures.ts";
import { Cursor, type Fields, hex, named } from "./reading.ts";

const NAMES = Object.fromEntries(Object.entries(Tpm).map(([name, code]) => [code, `TPM_${name}`]));
const CURVES = { 3: "P-256", 4: "P-384", 5: "P-521" };

/** Describes a TPMS_ATTEST. */
export function describeCertInfo(bytes: Uint8Array): Fields {
  const cursor = new Cursor(bytes);
  const fields = {
    magic: named(cursor.uint(4, "magic"), NAMES),
    type: named(cursor.uint(2, "type"), NAMES),
    qualifiedSigner: hex(cursor.sized("qualifiedSigner")),
    extraData: hex(cursor.sized("extraData")),
    clockInfo: hex(cursor.take(17, "clockInfo")),
    firmwareVersion: hex(cursor.take(8, "firmwareVersion")),
    name: hex(cursor.sized("name")),
    qualifiedName: hex(cursor.sized("qualifiedName")),
  };
  cursor.end();
  return fields;
}

/** Describes the TPMT_PUBLIC of a signing key. */
export function describePubArea(bytes: Uint8Array): Fields {
  const cursor = new Cursor(bytes);
  // A scheme other than NULL is followed by its hash.
  const scheme = (field: string) => {
    const code = cursor.uint(2, field);
    if (code !== Tpm.ALG_NULL) cursor.take(2, field);
    return named(code, { ...NAMES, 0x14: "RSASSA", 0x16: "RSAPSS", 0x18: "ECDSA" });
  };
  const type = cursor.uint(2, "type");
  if (type !== Tpm.ALG_RSA && type !== Tpm.ALG_ECC) throw new Error("is not an RSA or ECC key");
  const fields = {
    type: named(type, NAMES),
    nameAlg: named(cursor.uint(2, "nameAlg"), NAMES),
    objectAttributes: `0x${hex(cursor.take(4, "objectAttributes"))}`,
    authPolicy: hex(cursor.sized("authPolicy")),
    symmetric: named(cursor.uint(2, "symmetric"), NAMES),
    scheme: scheme("scheme"),
    ...(type === Tpm.ALG_RSA
      ? {
        keyBits: cursor.uint(2, "keyBits"),
        exponent: cursor.uint(4, "exponent") || 65537,
        modulus: hex(cursor.sized("the modulus")),
      }
      : {
        curve: named(cursor.uint(2, "curveID"), CURVES),
        kdf: scheme("kdf"),
        x: hex(cursor.sized("x")),
        y: hex(cursor.sized("y")),
      }),
  };
  cursor.end();
  return fields;
}
