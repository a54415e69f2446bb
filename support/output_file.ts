import * as fs from "node:fs";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { fileErrorReason } from "./system_error.ts";
import { UsageError } from "./usage_error.ts";

/** A file whose path has been checked to be writable. */
export interface OutputFile {
  /** The path as the user gave it. */
  readonly path: string;
  /** Replaces the file in one step, so that no reader sees half of it. */
  write(content: string | Uint8Array): void;
}

/**
 * Checks now that `path` can be written, making its folder if need be; the file itself is left
 * alone until `write`. `-` is standard output. Give `mode: 0o600` for files that hold keys.
 */
export function outputFile(path: string, options: { mode?: number } = {}): OutputFile {
  if (path === "-") return { path, write: (content) => void process.stdout.write(content) };
  const withUsageError = <T>(action: () => T): T => {
    try {
      return action();
    } catch (error) {
      throw new UsageError(`Cannot write "${path}": ${fileErrorReason(error)}`);
    }
  };
  return withUsageError(() => {
    if (path === "") throw new Error("the name is empty");
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory() || /[\\/]$/.test(path)) {
      throw new Error("it is a folder. Give a file name");
    }
    // A device or a pipe, such as /dev/null, must not be replaced by a file.
    if (existing && !existing.isFile()) {
      return { path, write: (content) => withUsageError(() => fs.writeFileSync(path, content)) };
    }
    if (existing) fs.closeSync(fs.openSync(path, "r+"));
    const real = existing ? fs.realpathSync(path) : resolve(path);
    const mode = options.mode ?? (existing && existing.mode & 0o777);
    fs.mkdirSync(dirname(real), { recursive: true });
    withTemporaryFile(real, "", mode, () => {});
    return {
      path,
      write: (content) =>
        withUsageError(() =>
          withTemporaryFile(real, content, mode, (from) => fs.renameSync(from, real))
        ),
    };
  });
}

/** Refuses two flags that name one file, as one would overwrite the other. */
export function requireDistinctFiles(paths: Record<string, string | undefined>): void {
  const flags = new Map<string, string>();
  for (const [flag, path] of Object.entries(paths)) {
    if (path === undefined || path === "/dev/null") continue;
    const real = fs.existsSync(path) ? fs.realpathSync(path) : resolve(path);
    const other = flags.get(real);
    if (other) throw new UsageError(`${other} and ${flag} both name "${path}". Give each its own`);
    flags.set(real, flag);
  }
}

function withTemporaryFile(
  beside: string,
  content: string | Uint8Array,
  mode: number | undefined,
  use: (path: string) => void,
): void {
  const temporary = join(dirname(beside), `.passproof-${crypto.randomUUID()}.tmp`);
  try {
    // Create the file empty, so that its mode is set before it holds any secret.
    fs.writeFileSync(temporary, "", { flag: "wx", mode });
    fs.writeFileSync(temporary, content);
    use(temporary);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
}
