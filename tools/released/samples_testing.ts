import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const CLI = fileURLToPath(new URL("../../cli.ts", import.meta.url));

/** Returns the path of a sample. */
export function sample(name: string): string {
  return fileURLToPath(new URL(`samples/${name}`, import.meta.url));
}

/** Reads a JSON file. */
export function readJson(path: string): ReturnType<typeof JSON.parse> {
  return JSON.parse(readFileSync(path, "utf8"));
}

/**
 * Runs the command with the words of `line` and then `args`, which may hold spaces. Checks its exit
 * code, and returns its standard output.
 */
export async function passproof(line: string, args: string[] = [], codes = [0]): Promise<string> {
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", CLI, ...line.split(" "), ...args],
  }).output();
  const [output, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  assert.ok(codes.includes(code), `${line} gave exit code ${code}:\n${output}${errors}`);
  return output;
}

/** Fails with the released items that today's list lacks. */
export function assertKept(released: string[], today: string[]): void {
  assert.deepEqual(released.filter((item) => !today.includes(item)), []);
}
