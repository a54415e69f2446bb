import { hexToBytes, numberToVarBytesBE } from "@noble/curves/utils.js";
import { concatBytes } from "../bytes.ts";
import type { CborMap, CborValue } from "../cbor.ts";
import type { Algorithm, SigningKey } from "./algorithm.ts";
import {
  contentOf,
  der,
  derBitString,
  derInteger,
  malformedKey,
  readSequence,
  Tag,
} from "./der.ts";
import { decodePkcs8, encodePkcs8, encodeSpki } from "./key_info.ts";
import { derive } from "./seed.ts";

/** The arithmetic of one curve. A scalar is big-endian, of full length, and in 1..n-1. */
export interface EcdsaEngine {
  /** Returns the uncompressed point, which the caller must copy at once. */
  publicKey(scalar: Uint8Array): Uint8Array;
  /** Hashes and signs as RFC 6979 says, with `s` left as computed. Returns DER. */
  sign(scalar: Uint8Array, message: Uint8Array): Uint8Array;
}

/** A curve, with the hash that COSE pairs it with. */
export interface Curve {
  name: string;
  /** The COSE `crv`. */
  crv: number;
  /** The curve's DER object identifier, in hex. */
  oid: string;
  order: bigint;
  engine: EcdsaEngine;
}

const EC_PUBLIC_KEY_OID = "06072a8648ce3d0201";
const PUBLIC_KEY_TAG = 0xa1;

/** ECDSA on one curve, under one COSE identifier. */
export class Ecdsa implements Algorithm {
  readonly id: number;
  readonly name: string;
  readonly curve: Curve;
  readonly identifier: Uint8Array;
  /** The length of a scalar or a coordinate. */
  readonly size: number;
  /** All of a SubjectPublicKeyInfo but the point. */
  readonly spkiPrefix: Uint8Array;
  readonly #order: Uint8Array;

  constructor(id: number, name: string, curve: Curve) {
    this.id = id;
    this.name = name;
    this.curve = curve;
    this.identifier = hexToBytes(EC_PUBLIC_KEY_OID + curve.oid);
    this.#order = numberToVarBytesBE(curve.order);
    this.size = this.#order.length;
    const point = new Uint8Array(1 + 2 * this.size);
    this.spkiPrefix = encodeSpki(this.identifier, point).subarray(0, -point.length);
  }

  /**
   * Derives scalars under the labels `P-256/0`, `P-256/1`…, each cut to the bit length of the
   * curve's order, and takes the first that is in range.
   */
  deriveKey(secret: Uint8Array): SigningKey {
    for (let index = 0;; index++) {
      const scalar = derive(secret, `${this.curve.name}/${index}`, this.size);
      scalar[0] &= 0xffffffff >>> Math.clz32(this.#order[0]);
      if (this.#inRange(scalar)) return new EcdsaKey(this, scalar);
    }
  }

  importKey(pkcs8: Uint8Array): SigningKey | undefined {
    const privateKey = decodePkcs8(this.identifier, pkcs8);
    if (!privateKey) return undefined;
    const digits = contentOf(readSequence(privateKey)[1], Tag.OCTET_STRING);
    // Some encoders drop leading zeros, and some add one.
    const significant = digits.subarray(digits.findIndex((byte) => byte !== 0));
    const scalar = new Uint8Array(this.size);
    const padding = scalar.length - significant.length;
    if (padding >= 0) scalar.set(significant, padding);
    if (!this.#inRange(scalar)) throw malformedKey(`it is out of range for ${this.curve.name}`);
    return new EcdsaKey(this, scalar);
  }

  #inRange(scalar: Uint8Array): boolean {
    let i = 0;
    while (i < scalar.length - 1 && scalar[i] === this.#order[i]) i++;
    return scalar[i] < this.#order[i] && scalar.some((byte) => byte !== 0);
  }
}

class EcdsaKey implements SigningKey {
  readonly algorithm: Ecdsa;
  /** The scalar, then the point once it is needed. A second array would double the key's size. */
  #bytes: Uint8Array;

  constructor(algorithm: Ecdsa, scalar: Uint8Array) {
    this.algorithm = algorithm;
    this.#bytes = scalar;
  }

  get #scalar(): Uint8Array {
    return this.#bytes.subarray(0, this.algorithm.size);
  }

  get #point(): Uint8Array {
    const { size, curve } = this.algorithm;
    if (this.#bytes.length === size) {
      this.#bytes = concatBytes(this.#bytes, curve.engine.publicKey(this.#bytes));
    }
    return this.#bytes.subarray(size);
  }

  coseKey(): CborMap {
    const point = this.#point;
    const middle = 1 + this.algorithm.size;
    return new Map<number, CborValue>()
      .set(1, 2)
      .set(3, this.algorithm.id)
      .set(-1, this.algorithm.curve.crv)
      .set(-2, point.slice(1, middle))
      .set(-3, point.slice(middle));
  }

  spki(): Uint8Array {
    return concatBytes(this.algorithm.spkiPrefix, this.#point);
  }

  pkcs8(): Uint8Array {
    // RFC 5915. The public key is optional there, but some readers insist on it.
    const scalar = der(Tag.OCTET_STRING, this.#scalar);
    const point = der(PUBLIC_KEY_TAG, derBitString(this.#point));
    return encodePkcs8(this.algorithm.identifier, der(Tag.SEQUENCE, derInteger(1n), scalar, point));
  }

  sign(message: Uint8Array): Uint8Array {
    return this.algorithm.curve.engine.sign(this.#scalar, message);
  }
}
