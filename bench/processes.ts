// What a whole process uses, in this checkout or in that of another commit.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { run } from "./measure.ts";

/** The folder of this checkout. */
export const ROOT: string = fileURLToPath(import.meta.resolve("../"));

/** What a process has used, in all its threads. */
export interface Usage {
  cpuUs: number;
  peakMb: number;
}

/** Runs a program whose last line of output is its {@linkcode Usage}. */
export async function usageOf(program: string, args: string[], cwd?: string): Promise<Usage> {
  return JSON.parse((await run(program, args, { cwd })).trim().split("\n").at(-1)!);
}

/** Does `deno run` in a checkout. */
export function usageOfDeno(checkout: string, args: string[]): Promise<Usage> {
  const preload = join(ROOT, "bench", "print_usage.ts");
  return usageOf(Deno.execPath(), ["run", "-A", "--preload", preload, ...args], checkout);
}

/** Writes a commit's files into a new folder inside `parent`, and returns that folder. */
export async function checkOut(commit: string, parent: string): Promise<string> {
  const folder = join(parent, "checkout");
  await Deno.mkdir(folder);
  await run("git", ["archive", "-o", `${folder}.tar`, commit], { cwd: ROOT }).catch(() => {
    throw new Error(`This clone has no commit "${commit}". If shallow, run: git fetch --unshallow`);
  });
  await run("tar", ["-xf", `${folder}.tar`, "-C", folder]);
  return folder;
}
