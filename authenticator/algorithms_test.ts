import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash, createPrivateKey, generateKeyPairSync, sign } from "node:crypto";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import {
  ALGORITHMS,
  Ed25519,
  ES256,
  FULLY_SPECIFIED_ALGORITHMS,
  MLDSA44,
  PS512,
  RS256,
} from "./algorithms.ts";
import { toBase64url } from "./bytes.ts";
import { encodeCbor } from "./cbor.ts";
import { seedBytes } from "./crypto/seed.ts";
import { verifyElsewhere } from "./crypto/verify_testing.ts";

const ALL = [...ALGORITHMS, ...FULLY_SPECIFIED_ALGORITHMS];
const MESSAGE = new Uint8Array(70).fill(3);
const KEYS = new Map(ALL.map((algorithm) => [algorithm, algorithm.deriveKey(seedBytes(1))]));
const exported = (key) => key.export({ format: "der", type: "pkcs8" });

// The COSE identifier, and a digest of the seeded key and its signature. These may never change.
const PINNED = {
  "ES256": [-7, "244992716fd4d280"],
  "ES384": [-35, "d791ef190911f080"],
  "ES512": [-36, "e5c16444981f544c"],
  "RS256": [-257, "6b493a7f23fdd5d6"],
  "RS384": [-258, "e3b0e2b519fe7b08"],
  "RS512": [-259, "e3daac53d9295b51"],
  "RS1": [-65535, "509ea82037d2640c"],
  "PS256": [-37, "82ee95cdd533690c"],
  "PS384": [-38, "d33a31335434d24d"],
  "PS512": [-39, "527abc5aeea3853f"],
  "Ed25519": [-8, "2075ccc9c91b0442"],
  "Ed448": [-53, "11a1027b76ba1e44"],
  "ML-DSA-44": [-48, "a9a7ceb91e2a190d"],
  "ML-DSA-65": [-49, "0760862d025d2c40"],
  "ML-DSA-87": [-50, "b83feeb65c868f2f"],
  "ESP256": [-9, "dd880613c5e810fc"],
  "ESP384": [-51, "2737a846783bed76"],
  "ESP512": [-52, "c2a71380f63efa25"],
  "Ed25519-FS": [-19, "59adae6ae75c5b65"],
};

describe("every algorithm", () => {
  for (const [algorithm, key] of KEYS) {
    it(`${algorithm.name} gives its pinned bytes, which the runtime verifies`, async () => {
      const signature = key.sign(MESSAGE);
      const digest = createHash("sha256").update(key.pkcs8()).update(key.spki()).update(signature)
        .update(encodeCbor(key.coseKey())).digest("hex").slice(0, 16);
      assert.deepEqual([algorithm.id, digest], PINNED[algorithm.name]);
      assert.equal(await verifyElsewhere(key, MESSAGE, signature), true);
      assert.equal(await verifyElsewhere(key, MESSAGE.with(0, 4), signature), false);
    });

    it(`${algorithm.name} imports its own kind of key and no other`, () => {
      const pkcs8 = Buffer.from(key.pkcs8());
      const imported = algorithm.importKey(pkcs8);
      pkcs8.fill(0);
      assert.deepEqual(imported.sign(MESSAGE), key.sign(MESSAGE));
      assert.deepEqual(imported.pkcs8(), key.pkcs8());
      const kind = (key) => `${key.coseKey().get(1)} ${key.spki().length}`;
      for (const other of KEYS.values()) {
        assert.equal(algorithm.importKey(other.pkcs8()) !== undefined, kind(other) === kind(key));
      }
    });

    it(`${algorithm.name} is not changed by edits to what it returns`, () => {
      const before = encodeCbor(key.coseKey());
      for (const value of [...key.coseKey().values(), key.spki(), key.pkcs8()]) value.fill?.(0);
      assert.deepEqual(encodeCbor(key.coseKey()), before);
    });
  }

  it("puts the same numbers in the COSE key as the runtime reads from PKCS #8", () => {
    const LABELS = { 1: { x: -2 }, 2: { x: -2, y: -3 }, 3: { n: -1, e: -2 } };
    for (const key of KEYS.values()) {
      const cose = key.coseKey();
      if (cose.get(1) === 7) continue;
      const jwk = createPrivateKey({ key: Buffer.from(key.pkcs8()), format: "der", type: "pkcs8" })
        .export({ format: "jwk" });
      for (const [name, label] of Object.entries(LABELS[cose.get(1)])) {
        assert.equal(toBase64url(cose.get(label)), jwk[name], `${key.algorithm.name} ${name}`);
      }
    }
  });
});

describe("importKey", () => {
  it("reads keys that the runtime made", async () => {
    const mlDsa = await crypto.subtle.generateKey("ML-DSA-44", true, ["sign"]);
    for (
      const [algorithm, pkcs8] of [
        [ES256, exported(generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey)],
        [Ed25519, exported(generateKeyPairSync("ed25519").privateKey)],
        [MLDSA44, new Uint8Array(await crypto.subtle.exportKey("pkcs8", mlDsa.privateKey))],
      ]
    ) {
      const key = algorithm.importKey(pkcs8);
      assert.deepEqual(key.pkcs8(), new Uint8Array(pkcs8));
      assert.equal(await verifyElsewhere(key, MESSAGE, key.sign(MESSAGE)), true);
    }
  });

  it("signs as the runtime does with RSA keys of other sizes", () => {
    for (const modulusLength of [1024, 2056]) {
      const { privateKey } = generateKeyPairSync("rsa", { modulusLength });
      const signature = RS256.importKey(exported(privateKey)).sign(MESSAGE);
      assert.deepEqual(signature, new Uint8Array(sign("sha256", MESSAGE, privateKey)));
      if (modulusLength > 1024) continue;
      assert.throws(() => PS512.importKey(exported(privateKey)).sign(MESSAGE), /too short/);
    }
  });

  it("answers damaged bytes with a clear error, or with a key that works", () => {
    const damage = fc.tuple(
      fc.constantFrom(ES256, RS256, Ed25519, MLDSA44),
      fc.nat(),
      fc.nat(255),
      fc.boolean(),
    );
    fc.assert(
      fc.property(damage, ([algorithm, position, byte, cut]) => {
        const good = KEYS.get(algorithm).pkcs8();
        const at = position % (position % 3 ? Math.min(40, good.length) : good.length);
        let key;
        try {
          key = algorithm.importKey(cut ? good.slice(0, at) : good.with(at, byte));
        } catch (error) {
          return assert.match(String(error), /^TypeError: Cannot read the PKCS #8 private key: /);
        }
        assert.equal(cut, false);
        assert.notEqual(key?.sign(MESSAGE).length, 0);
      }),
      { seed: 1, numRuns: 500 },
    );
  });
});
