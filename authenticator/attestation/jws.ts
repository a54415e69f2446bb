import { toBase64, toBase64url, utf8 } from "../bytes.ts";
import type { Signer } from "./format.ts";

/** Signs a JSON payload with an RSA key as a compact JWS (RFC 7515) that carries the chain. */
export function signJws({ key, x5c }: Signer, payload: object, header: object): string {
  const signed = [{ alg: key.algorithm.name, x5c: x5c.map(toBase64), ...header }, payload]
    .map((part) => toBase64url(utf8(JSON.stringify(part))))
    .join(".");
  return `${signed}.${toBase64url(key.sign(utf8(signed)))}`;
}
