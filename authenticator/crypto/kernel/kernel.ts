// The WebAssembly kernel, built from ./assembly by `deno task build:kernel`. Whoever uses it also
// has a plain JavaScript path that gives the same bytes.

import { fromBase64url } from "../../bytes.ts";
import { KERNEL_BASE64 } from "./binary.ts";

/** The kernel's functions. Each is described in its source; bytes are passed by address. */
interface Functions {
  sha256(out: number, bytes: number, length: number): void;
  hmacSha256(out: number, key: number, keyLength: number, bytes: number, length: number): void;
  hkdfExpand(
    out: number,
    length: number,
    key: number,
    keyLength: number,
    work: number,
    labelLength: number,
  ): void;
  buildTable(width: number): void;
  publicKey(out: number, privateKey: number): void;
  sign(out: number, privateKey: number, message: number, length: number): number;
  power(out: number, bytes: number): void;
}

/** An instance of the kernel. */
export interface Kernel extends Functions {
  /** All of its memory, which never grows. */
  memory: Uint8Array;
  /** The address of 256 bytes for a result. */
  output: number;
  /** The address of `MAX_KEY` bytes for a key. */
  key: number;
  /** The address of `MAX_INPUT` bytes for anything else. */
  input: number;
}

/** The longest key that the kernel takes. */
export const MAX_KEY = 64;

/** The longest input that the kernel takes. */
export const MAX_INPUT = 16384;

/** Returns a new instance, or undefined where WebAssembly is missing or forbidden. */
export function createKernel(): Kernel | undefined {
  let exports: WebAssembly.Exports;
  try {
    // The runtime's decoder, where there is one, saves milliseconds at start-up.
    const { fromBase64 = fromBase64url } = Uint8Array as { fromBase64?: typeof fromBase64url };
    const binary = fromBase64(KERNEL_BASE64) as Uint8Array<ArrayBuffer>;
    exports = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
  } catch {
    return undefined;
  }
  const address = (name: string): number => (exports[name] as WebAssembly.Global).value;
  return {
    ...exports as unknown as Functions,
    memory: new Uint8Array((exports.memory as WebAssembly.Memory).buffer),
    output: address("OUTPUT"),
    key: address("KEY"),
    input: address("INPUT"),
  };
}

/** The instance that the authenticator uses. */
export const kernel: Kernel | undefined = createKernel();
