// Writes dist/ for npm: each shipped module as JavaScript, with its declarations beside it.

import { fileURLToPath } from "node:url";
import { moduleGraph, ROOT, SHIPPED } from "./module_graph.ts";

const DIST = new URL("dist/", ROOT);

function forNode(code: string): string {
  return code
    .replace(/((?:from |import\(|new URL\()\s*"\.[^"]*)\.ts"/g, '$1.js"')
    // That file loads fastest, but its package does not tell Node that it is a module.
    .replace('"tldts/dist/index.esm.min.js"', '"tldts"');
}

async function transpile(files: string[]): Promise<void> {
  const args = ["transpile", "--quiet", "--declaration", "--outdir", "dist", ...files];
  const { success } = await new Deno.Command(Deno.execPath(), { args, cwd: fileURLToPath(ROOT) })
    .spawn().status;
  if (!success) Deno.exit(1);
}

const files = [...(await moduleGraph(SHIPPED)).keys()];
await Deno.remove(DIST, { recursive: true }).catch(() => {});
await transpile(files);
for (const file of files) {
  for (const extension of [".js", ".d.ts"]) {
    const url = new URL(file.replace(/\.ts$/, extension), DIST);
    const shebang = url.href === `${DIST}cli.js` ? "#!/usr/bin/env node\n" : "";
    await Deno.writeTextFile(url, shebang + forNode(await Deno.readTextFile(url)));
  }
}
