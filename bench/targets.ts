// The speeds that Passproof promises, each as a ratio within this run, on one thread.

import { fileURLToPath } from "node:url";
import { kernel } from "../authenticator/crypto/kernel/kernel.ts";
import { RS256 } from "../authenticator/crypto/rsa.ts";
import { noblePublicKey, nobleSignature, webCryptoKey, webCryptoSigning } from "./baselines.ts";
import { loggingIn, message, registering, secret } from "./inputs.ts";
import { compare, mean, median, run, takeTurns, timeFor, type Work } from "./measure.ts";
import { comparison, COMPARISON_HEAD, figure, type Target, verdict } from "./table.ts";

async function race(
  work: string,
  ours: Work,
  rival: string,
  theirs: Work,
  target: Target,
): Promise<string[]> {
  const [ourTime, theirTime] = await compare(ours, theirs);
  return comparison(work, ourTime, rival, theirTime, target);
}

async function rsaKeys(): Promise<string[]> {
  const works = [() => RS256.deriveKey(secret()).spki(), () => webCryptoKey("RS256")];
  const [ours, theirs] = (await takeTurns(30, works.map((work) => () => timeFor(0, work)))).map(
    mean,
  );
  return comparison("Seeded RSA-2048 key, mean of 30", ours, "WebCrypto, unseeded", theirs, {
    atLeast: 1,
  });
}

async function firstSignature(): Promise<string[]> {
  const script = fileURLToPath(import.meta.resolve("./first_signature.ts"));
  const turn = (name: string) => async () =>
    Number(
      await run(Deno.execPath(), ["run", "--allow-read", script, name], { env: { NO_COLOR: "1" } }),
    );
  const [ours, theirs] = (await takeTurns(15, [turn("passproof"), turn("noble")])).map(median);
  return comparison("Import, `create()` and `get()`", ours, "noble: import, sign", theirs, {
    atMost: 1.5,
  });
}

// The first row changes only the store's size. In the second, every login misses the CPU's caches.
async function storeSizes(): Promise<string[][]> {
  const [few, many, cold] = await compare(
    loggingIn(100),
    loggingIn(100_000, { active: 100 }),
    loggingIn(100_000),
  );
  return [
    comparison("`get()`, 100,000 stored, 100 used", many, "100 stored", few, { atMost: 1.1 }),
    comparison("`get()`, 100,000 stored, all used", cold, "100 stored", few),
  ];
}

function tables(): string[] {
  const megabytes = (kernel?.memory.length ?? 0) / 1e6;
  return [
    "Kernel memory, with all tables",
    `${figure(megabytes)} MB`,
    "",
    "",
    "",
    verdict("at most 8 MB", megabytes <= 8),
  ];
}

/** Measures every target, and returns the rows of a table. */
export async function measureTargets(): Promise<string[][]> {
  const rsaKey = RS256.deriveKey(secret());
  return [
    COMPARISON_HEAD,
    await race("ES256 `get()`", loggingIn(1), "noble `sign`", nobleSignature, { atLeast: 8 }),
    await race(
      "ES256 `create()`, no attestation",
      registering(),
      "noble `getPublicKey`",
      noblePublicKey,
      { atLeast: 5 },
    ),
    await race(
      "RS256 signature",
      () => rsaKey.sign(message()),
      "WebCrypto",
      await webCryptoSigning("RS256"),
      { atLeast: 1 },
    ),
    await rsaKeys(),
    await firstSignature(),
    ...await storeSizes(),
    tables(),
  ];
}
