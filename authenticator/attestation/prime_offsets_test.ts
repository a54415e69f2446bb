import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { RS256 } from "../crypto/rsa.ts";
import { RS1 } from "../crypto/rsa_variants.ts";
import { derive, seedBytes } from "../crypto/seed.ts";
import { authorityOf } from "./authority.ts";
import { PRIME_OFFSETS } from "./prime_offsets.ts";

describe("an authority's RSA key is the one that a search for primes finds", () => {
  for (const [seed, offsets] of [...PRIME_OFFSETS, ["not listed", { "tpm/RS256": undefined }]]) {
    for (const label of Object.keys(offsets)) {
      const [purpose, name] = label.split("/");
      const algorithm = { RS1, RS256 }[name];
      it(`for ${label}, with the seed "${seed}"`, () => {
        const searched = algorithm.deriveKey(derive(seedBytes(seed), `authority/${label}`));
        const key = authorityOf({ seed }).key(purpose, algorithm);
        assert.deepEqual([key.algorithm, key.pkcs8()], [algorithm, searched.pkcs8()]);
      });
    }
  }
});
