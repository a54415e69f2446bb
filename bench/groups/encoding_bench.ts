import { Buffer } from "node:buffer";
import { isoCBOR } from "@simplewebauthn/server/helpers";
import { fromBase64url, toBase64url } from "../../authenticator/bytes.ts";
import { type CborMap, encodeCbor } from "../../authenticator/cbor.ts";
import { decodeCbor } from "../../authenticator/cbor_testing.ts";
import { ES256 } from "../../authenticator/crypto/es256.ts";
import { packedAttestation } from "../../authenticator/attestation/packed.ts";
import { cycle, message, registering, secret } from "../inputs.ts";
import { group } from "./group.ts";

const register = registering(packedAttestation());
const key = cycle(Array.from({ length: 256 }, () => ES256.deriveKey(secret())));
const attestationObject = cycle(
  Array.from(
    { length: 256 },
    () => decodeCbor(fromBase64url(register().response.attestationObject)) as CborMap,
  ),
);

await group("COSE key", {
  "@simplewebauthn/server": () => isoCBOR.encode(key().coseKey()),
  "encodeCbor": () => encodeCbor(key().coseKey()),
});
await group("CBOR of a packed attestation object", {
  "@simplewebauthn/server": () => isoCBOR.encode(attestationObject()),
  "encodeCbor": () => encodeCbor(attestationObject()),
});
await group("base64url of 69 bytes", {
  "Buffer": () => Buffer.from(message()).toString("base64url"),
  "toBase64url": () => toBase64url(message()),
});
