import { p256 } from "@noble/curves/nist.js";
import type { Algorithm } from "./algorithm.ts";
import { type Curve, Ecdsa } from "./ecdsa.ts";
import { kernel } from "./kernel/kernel.ts";
import { p256Engine } from "./kernel/p256_engine.ts";
import { nobleEngine } from "./noble_engine.ts";

const reference = nobleEngine(p256);

/** The NIST P-256 curve, with SHA-256. */
export const P256: Curve = {
  name: "P-256",
  crv: 1,
  oid: "06082a8648ce3d030107",
  order: p256.Point.Fn.ORDER,
  engine: kernel ? p256Engine(kernel, reference) : reference,
};

/** ECDSA on P-256 with SHA-256 (-7). */
export const ES256: Algorithm = new Ecdsa(-7, "ES256", P256);
