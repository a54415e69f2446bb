// npm's `prepare` script: `npm pack` and installs from git or from a folder run it, with only Node.

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";

// npm hands its own flags down as variables, and these must not reach the commands below.
const env = { ...process.env, npm_config_dry_run: "false", npm_config_global: "false" };

function run(command) {
  // Standard output is for `npm pack`, which prints the tarball's name there.
  const { status } = spawnSync(command, { env, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// npm links to a folder that it is asked to install, and leaves out the folder's dependencies.
if (env.npm_command !== "pack" && !existsSync("node_modules")) {
  run("npm install --ignore-scripts --no-package-lock --no-audit --no-fund");
}
run("npx --yes deno@2.9.6 task --quiet build:npm");
