// The speeds that Passproof promises, each as a ratio to a baseline timed in the same run.

import { fileURLToPath } from "node:url";
import { kernel } from "../authenticator/crypto/kernel/kernel.ts";
import { RS256 } from "../authenticator/crypto/rsa.ts";
import { noblePublicKey, nobleSignature, webCryptoKey, webCryptoSigning } from "./baselines.ts";
import { loggingIn, message, registering, secret } from "./inputs.ts";
import { mean, type Operation, run, sampleInRotation, sampleTimes, timeFor } from "./measure.ts";
import {
  COMPARISON_HEADER,
  comparisonRow,
  formatNumber,
  type SpeedTarget,
  targetCell,
} from "./table.ts";

async function compareWithBaseline(
  work: string,
  ours: Operation,
  baseline: string,
  theirs: Operation,
  target: SpeedTarget,
): Promise<string[]> {
  const [ourTimes, theirTimes] = await sampleTimes(ours, theirs);
  return comparisonRow(work, ourTimes, baseline, theirTimes, target);
}

async function rsaKeys(): Promise<string[]> {
  const operations = [() => RS256.deriveKey(secret()).spki(), () => webCryptoKey("RS256")];
  const [ours, theirs] =
    (await sampleInRotation(30, operations.map((work) => () => timeFor(0, work)))).map(
      (times) => [mean(times)],
    );
  return comparisonRow("Seeded RSA-2048 key, mean of 30", ours, "WebCrypto, unseeded", theirs, {
    atLeast: 1,
  });
}

async function firstSignature(): Promise<string[]> {
  const script = fileURLToPath(import.meta.resolve("./first_signature.ts"));
  const sampler = (name: string) => async () =>
    Number(
      await run(Deno.execPath(), ["run", "--allow-read", script, name], { env: { NO_COLOR: "1" } }),
    );
  const [ours, theirs] = await sampleInRotation(15, [sampler("passproof"), sampler("noble")]);
  return comparisonRow("Import, `create()` and `get()`", ours, "noble: import, sign", theirs, {
    atMost: 1.5,
  });
}

// The first row changes only the store's size. In the second, every login misses the CPU's caches.
async function storeSizes(): Promise<string[][]> {
  const [few, many, cold] = await sampleTimes(
    loggingIn(100),
    loggingIn(100_000, { active: 100 }),
    loggingIn(100_000),
  );
  return [
    comparisonRow("`get()`, 100,000 stored, 100 used", many, "100 stored", few, { atMost: 1.1 }),
    comparisonRow("`get()`, 100,000 stored, all used", cold, "100 stored", few),
  ];
}

function kernelMemory(): string[] {
  const megabytes = (kernel?.memory.length ?? 0) / 1e6;
  return [
    "Kernel memory, with all tables",
    `${formatNumber(megabytes)} MB`,
    "",
    "",
    "",
    targetCell("at most 8 MB", megabytes <= 8),
  ];
}

/** Measures every target, and returns the rows of a table. */
export async function measureTargets(): Promise<string[][]> {
  const rsaKey = RS256.deriveKey(secret());
  return [
    COMPARISON_HEADER,
    await compareWithBaseline("ES256 `get()`", loggingIn(1), "noble `sign`", nobleSignature, {
      atLeast: 8,
    }),
    await compareWithBaseline(
      "ES256 `create()`, no attestation",
      registering(),
      "noble `getPublicKey`",
      noblePublicKey,
      { atLeast: 5 },
    ),
    await compareWithBaseline(
      "RS256 signature",
      () => rsaKey.sign(message()),
      "WebCrypto",
      await webCryptoSigning("RS256"),
      { atLeast: 1 },
    ),
    await rsaKeys(),
    await firstSignature(),
    ...await storeSizes(),
    kernelMemory(),
  ];
}
