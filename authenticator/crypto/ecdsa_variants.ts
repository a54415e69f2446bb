// The ECDSA algorithms that the default device does not load.

import { p384, p521 } from "@noble/curves/nist.js";
import type { Algorithm } from "./algorithm.ts";
import { type Curve, Ecdsa } from "./ecdsa.ts";
import { nobleEngine } from "./noble_engine.ts";
import { P256 } from "./es256.ts";

const P384: Curve = {
  name: "P-384",
  crv: 2,
  oid: "06052b81040022",
  order: p384.Point.Fn.ORDER,
  engine: nobleEngine(p384),
};

const P521: Curve = {
  name: "P-521",
  crv: 3,
  oid: "06052b81040023",
  order: p521.Point.Fn.ORDER,
  engine: nobleEngine(p521),
};

/** ECDSA on P-384 with SHA-384 (-35). */
export const ES384: Algorithm = new Ecdsa(-35, "ES384", P384);

/** ECDSA on P-521 with SHA-512 (-36). */
export const ES512: Algorithm = new Ecdsa(-36, "ES512", P521);

/** ES256, ES384 and ES512 under the identifiers of RFC 9864. */
export const FULLY_SPECIFIED_ECDSA: readonly Algorithm[] = [
  new Ecdsa(-9, "ESP256", P256),
  new Ecdsa(-51, "ESP384", P384),
  new Ecdsa(-52, "ESP512", P521),
];
