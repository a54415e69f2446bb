import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import manifest from "../deno.json" with { type: "json" };

/** The root of the project. */
export const ROOT: URL = new URL("../", import.meta.url);

/** The modules that users start from, and the worker, which no import leads to. */
export const SHIPPED: string[] = [...Object.values(manifest.exports), "./bench/load/worker.ts"];

// Build output, other people's code, and the example projects, which have their own dependencies.
const NOT_SOURCE = /(?:^|\/)(?:\.|node_modules$)|^(?:dist|examples)$/;

/** Returns the path of every module below `folder` that is not a test, whether shipped or not. */
export function sourceModules(folder = ""): string[] {
  return readdirSync(new URL(folder, ROOT), { withFileTypes: true }).flatMap((entry) => {
    const path = folder + entry.name;
    if (NOT_SOURCE.test(path)) return [];
    if (entry.isDirectory()) return sourceModules(`${path}/`);
    return path.endsWith(".ts") && !path.endsWith("_test.ts") ? [path] : [];
  });
}

/** What one of our modules imports. */
export interface Imports {
  /** Our own modules, by their paths from the root. */
  local: string[];
  /** Packages and built-in modules, as they are written. */
  external: string[];
}

interface Info {
  modules: {
    specifier: string;
    dependencies?: {
      specifier: string;
      code?: { specifier: string };
      type?: { specifier: string };
    }[];
  }[];
}

/** Runs `deno COMMAND --json` in the root, and returns what it prints. Throws if it fails. */
export async function denoJson<T>(command: "info" | "doc", ...modules: string[]): Promise<T> {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: [command, "--json", ...modules],
    cwd: fileURLToPath(ROOT),
  }).output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return JSON.parse(new TextDecoder().decode(stdout));
}

/** Returns our modules that the entries lead to, types and dynamic imports included, by path. */
export async function moduleGraph(entries: string[]): Promise<Map<string, Imports>> {
  const source = entries.map((entry) => `import ${JSON.stringify(new URL(entry, ROOT))};`).join("");
  const { modules } = await denoJson<Info>(
    "info",
    `data:text/javascript,${encodeURIComponent(source)}`,
  );
  const pathOf = (url = "") => url.startsWith(ROOT.href) ? url.slice(ROOT.href.length) : undefined;
  const graph = new Map<string, Imports>();
  for (const { specifier, dependencies = [] } of modules) {
    const imports: Imports = { local: [], external: [] };
    for (const { specifier: written, code, type } of dependencies) {
      const local = pathOf((code ?? type)?.specifier);
      if (local) imports.local.push(local);
      else imports.external.push(written);
    }
    const path = pathOf(specifier);
    if (path) graph.set(path, imports);
  }
  return graph;
}
