import { type Algorithm, ALGORITHMS } from "../../authenticator/algorithms.ts";
import { noblePublicKey, nobleSignature, webCryptoKey, webCryptoSigning } from "../baselines.ts";
import { message, secret } from "../inputs.ts";
import type { Operation } from "../measure.ts";
import { group } from "./group.ts";

const RSA = ALGORITHMS.filter(({ name }) => /^[RP]S/.test(name));
const OTHERS = ALGORITHMS.filter((algorithm) => !RSA.includes(algorithm));

function each(
  algorithms: Algorithm[],
  operation: (algorithm: Algorithm) => Operation,
): Record<string, Operation> {
  return Object.fromEntries(algorithms.map((algorithm) => [algorithm.name, operation(algorithm)]));
}

function generating(algorithm: Algorithm): Operation {
  return () => algorithm.deriveKey(secret()).coseKey();
}

function signing(algorithm: Algorithm): Operation {
  const key = algorithm.deriveKey(secret());
  return () => key.sign(message());
}

await group("key generation", {
  "noble P-256": noblePublicKey,
  "WebCrypto P-256": () => webCryptoKey("ES256"),
  ...each(OTHERS, generating),
});
await group("RSA-2048 key generation", {
  "WebCrypto, unseeded": () => webCryptoKey("RS256"),
  "seeded": generating(RSA[0]),
});
await group("signing", {
  "noble ES256": nobleSignature,
  "WebCrypto ES256": await webCryptoSigning("ES256"),
  ...each(OTHERS, signing),
});
await group("RSA-2048 signing", {
  "WebCrypto RS256": await webCryptoSigning("RS256"),
  ...each(RSA, signing),
});
