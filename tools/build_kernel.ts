// Compiles the AssemblyScript kernel into a TypeScript module. With --check, writes nothing and
// fails if that module is not what the source gives.

// The compiler is 100 MB. It is imported by a computed name, and kept out of deno.json and the
// lock file, so that only those who run this task download it. It pins its own optimiser.
const COMPILER = "npm:assemblyscript@0.28.20/asc";

const KERNEL = new URL("../authenticator/crypto/kernel/", import.meta.url);
const TARGET = new URL("binary.ts", KERNEL);

/** 64 KB each: the static data, then the largest table. Pages that are not touched cost nothing. */
const MEMORY_PAGES = "93";

async function compile(): Promise<Uint8Array> {
  const { default: asc } = await import(COMPILER);
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main([
    "index.ts",
    ...["--outFile", "kernel.wasm", "--runtime", "stub", "--use", "abort="],
    ...["--optimizeLevel", "3", "--shrinkLevel", "0", "--converge", "--enable", "simd"],
    ...["--initialMemory", MEMORY_PAGES, "--maximumMemory", MEMORY_PAGES],
  ], {
    // The sources end in .as so that TypeScript's tools leave them alone; asc knows only .ts.
    readFile: (name: string) =>
      Deno.readTextFile(new URL(`assembly/${name.replace(/\.ts$/, ".as")}`, KERNEL)).catch(() =>
        null
      ),
    writeFile: (_name: string, contents: Uint8Array) => void (binary = contents),
    listFiles: () => [],
  });
  if (error || !binary) throw new Error(`Cannot compile the kernel:\n${stderr}`);
  return binary;
}

function asModule(binary: Uint8Array): string {
  return `// Generated from ./assembly by \`deno task build:kernel\`. Do not edit.

/** The kernel's ${binary.length} bytes of WebAssembly. */
export const KERNEL_BASE64: string =
  "${binary.toBase64()}";
`;
}

const text = asModule(await compile());
if (!Deno.args.includes("--check")) {
  await Deno.writeTextFile(TARGET, text);
} else if (text !== (await Deno.readTextFile(TARGET)).replaceAll("\r\n", "\n")) {
  console.error("The shipped kernel differs from its source: run `deno task build:kernel`.");
  Deno.exit(1);
}
