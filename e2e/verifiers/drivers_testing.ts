// Builds and lints our drivers for other people's verifiers, outside the checkout.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";

/** Why each fixture was refused, or null, by its ID. */
export type Refusals = Record<string, string | null>;

/** Verifies a folder of fixtures. */
export type Driver = (folder: string) => Refusals;

type Run = (command: string, ...args: string[]) => string;

const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "passproof/verifiers");

/** Builds each driver, by its verifier's name. */
export const BUILDERS: Record<string, () => Driver> = {
  "go-webauthn"() {
    const run = workspace("go");
    assert.equal(run("gofmt", "-l", "."), "");
    run("go", "vet", ".");
    run("go", "build", "-buildvcs=false", "-o", "verify", ".");
    // It checks a SafetyNet chain against the system's roots, which this variable replaces.
    return (folder) =>
      JSON.parse(run("env", `SSL_CERT_FILE=${folder}/root.pem`, "./verify", folder));
  },
  py_webauthn() {
    const run = workspace("python");
    run("python3", "-m", "venv", "venv");
    run("venv/bin/pip", "install", "--quiet", "--requirement", "requirements.txt");
    run("venv/bin/ruff", "check", "verify.py");
    run("venv/bin/ruff", "format", "--check", "verify.py");
    return (folder) => JSON.parse(run("venv/bin/python", "verify.py", folder));
  },
  webauthn4j() {
    const run = workspace("java");
    run("mvn", "--batch-mode", "--quiet", "dependency:copy-dependencies", "-DoutputDirectory=lib");
    run("javac", "-Xlint:all,-classfile", "-Werror", "-cp", "lib/*", "Verify.java");
    return (folder) => JSON.parse(run("java", "-cp", "lib/*:.", "Verify", folder));
  },
};

function workspace(language: string): Run {
  const cwd = join(CACHE, language);
  mkdirSync(cwd, { recursive: true });
  cpSync(join(import.meta.dirname!, language), cwd, { recursive: true });
  return (command, ...args) => {
    try {
      return execFileSync(command, args, {
        cwd,
        encoding: "utf8",
        stdio: "pipe",
        timeout: 600_000,
      });
    } catch (cause) {
      const { message, stdout } = cause as Error & { stdout?: string };
      throw new Error(`${message}\n${stdout ?? ""}`, { cause });
    }
  };
}
