import type { EcdsaEngine } from "../ecdsa.ts";
import { type Kernel, MAX_INPUT } from "./kernel.ts";

/**
 * The window width of the table for k·G, by the number of uses so far. Wider is faster, but takes
 * longer to build: a unit test gets 37 KB, and a load test soon has 5.9 MB.
 */
export const TABLE_WIDTHS: ReadonlyMap<number, number> = new Map([[0, 4], [64, 9], [2048, 13]]);

/**
 * Returns P-256 arithmetic that runs on `kernel`, which no other such engine may share. `reference`
 * signs in the rare cases that the kernel does not handle.
 */
export function p256Engine(
  kernel: Kernel,
  reference: EcdsaEngine,
  widths = TABLE_WIDTHS,
): EcdsaEngine {
  const { memory, output, key, input } = kernel;
  let uses = 0;

  function prepare(scalar: Uint8Array): void {
    const width = widths.get(uses++);
    if (width) kernel.buildTable(width);
    memory.set(scalar, key);
  }

  return {
    publicKey(scalar) {
      prepare(scalar);
      kernel.publicKey(output, key);
      return memory.subarray(output, output + 65);
    },
    sign(scalar, message) {
      if (message.length > MAX_INPUT) return reference.sign(scalar, message);
      prepare(scalar);
      memory.set(message, input);
      const length = kernel.sign(output, key, input, message.length);
      return length > 0 ? memory.slice(output, output + length) : reference.sign(scalar, message);
    },
  };
}
