// Writes dist/ for npm: each shipped module as JavaScript, and the declarations of the public ones.

import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import manifest from "../package.json" with { type: "json" };
import { moduleGraph, ROOT, SHIPPED } from "./module_graph.ts";

const OWN_MODULE = /((?:from |import\(|new URL\()\s*"\.[^"]*)\.ts"/g;

function forNode(code: string): string {
  return code
    // The compiler names each declaration file by its path on this machine.
    .replace(/^\/\/\/ <amd-module .*\n/m, "")
    .replace(OWN_MODULE, '$1.js"')
    // That file loads fastest, but its package does not tell Node that it is a module.
    .replace('"tldts/dist/index.esm.min.js"', '"tldts"');
}

async function transpile(files: string[]): Promise<void> {
  const args = ["transpile", "--quiet", "--declaration", "--outdir", "dist", ...files];
  const { success } = await new Deno.Command(Deno.execPath(), { args, cwd: fileURLToPath(ROOT) })
    .spawn().status;
  if (!success) Deno.exit(1);
}

function rewrite(path: string, heading = ""): string {
  const url = new URL(path, ROOT);
  const code = heading + forNode(Deno.readTextFileSync(url));
  Deno.writeTextFileSync(url, code);
  return code;
}

const sources = [...(await moduleGraph(SHIPPED)).keys()];
await Deno.remove(new URL("dist", ROOT), { recursive: true }).catch(() => {});
await transpile(sources);

const scripts = sources.map((source) => `dist/${source.replace(/\.ts$/, ".js")}`);
for (const script of scripts) {
  rewrite(script, script === manifest.bin.passproof ? "#!/usr/bin/env node\n" : "");
}
// A rebuild must leave the command runnable where npm has linked to it.
if (Deno.build.os !== "windows") Deno.chmodSync(new URL(manifest.bin.passproof, ROOT), 0o755);

const declarationOf = (script: string) => script.replace(/\.js$/, ".d.ts");
const exported = Object.values(manifest.exports);
const typed = new Set(scripts.filter((script) => exported.includes(`./${script}`)));
for (const script of typed) {
  const declaration = rewrite(declarationOf(script));
  for (const [, path] of declaration.matchAll(/(?:from |import\()"(\.[^"]*\.js)"/g)) {
    typed.add(posix.join(posix.dirname(script), path));
  }
}
for (const script of scripts) {
  if (!typed.has(script)) Deno.removeSync(new URL(declarationOf(script), ROOT));
}
