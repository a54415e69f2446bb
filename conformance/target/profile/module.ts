// Profiles written in code, for what JSON cannot express.

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { withDeadline } from "../../../support/deadline.ts";
import { errorCode } from "../../../support/system_error.ts";
import { UsageError } from "../../../support/usage_error.ts";
import type { ConnectOptions } from "../connect_options.ts";
import type { Handler, Target } from "../target.ts";
import type { Profile, ProfileExtension } from "./schema.ts";

/** What a module may export. It needs at least one of the three. */
export interface TargetModule {
  /** A profile in which any step may be a function, or the name of a built-in one. */
  default?: Profile | ProfileExtension | string;
  /** The relying party itself, to be called in this process instead of over the network. */
  handler?: Handler;
  /** Builds the whole target, with no help from profiles. */
  connect?(options: ConnectOptions): Target | Promise<Target>;
}

/** How long a user's file may take to load, or to connect. It may start a whole application. */
export const LOAD_MS = 120_000;

/** Tells whether a profile's path is that of a module. */
export function isModulePath(path: string): boolean {
  return /\.[cm]?[jt]sx?$/i.test(path);
}

/** Imports a file of the user's, which messages call `what`. */
export async function importExports(path: string, what: string): Promise<Record<string, unknown>> {
  if (!existsSync(path)) throw new UsageError(`Cannot read the ${what} "${path}": no such file`);
  try {
    return await withDeadline(import(pathToFileURL(resolve(path)).href), LOAD_MS, () => {
      throw new Error(`it did not finish loading within ${LOAD_MS / 1000} s. See what it awaits`);
    });
  } catch (error) {
    const reason = errorCode(error) === "ERR_UNKNOWN_FILE_EXTENSION"
      ? "this Node does not run TypeScript. Use Node 22.18 or later, or write it as .mjs"
      : error instanceof Error
      ? error.message
      : String(error);
    throw new UsageError(`Cannot load the ${what} "${path}": ${reason}`);
  }
}

/** Imports a module. */
export async function importModule(path: string): Promise<TargetModule> {
  const exports = await importExports(path, "module");
  // The default export of a Deno, Bun, Workers or Hono app works as a handler.
  const app = Object(exports.default);
  const own = typeof app === "function" ? app : app.fetch?.bind(app);
  if (own) return { handler: own };
  if (exports.default || exports.handler || exports.connect) return exports;
  if (exports.register && exports.login) {
    throw new UsageError(`"${path}" is a script. Pass it with --script, not --profile`);
  }
  throw new UsageError(
    `The module "${path}" must export a profile as its default, a "handler" or a "connect" function`,
  );
}
