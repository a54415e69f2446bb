// Builds a target from the user's options: loads or detects the profile.

import { withDeadline } from "../../support/deadline.ts";
import { UsageError } from "../../support/usage_error.ts";
import { userKeysOf } from "./accounts/account_source.ts";
import type { ConnectOptions } from "./connect_options.ts";
import { openConnection } from "./connection.ts";
import { candidatesOf, chooseMount, detect } from "./detect/detect.ts";
import { parseOrigin } from "./http/address.ts";
import { loadProfile, readProfile } from "./profile/file.ts";
import { importModule, isModulePath, LOAD_MS, type TargetModule } from "./profile/module.ts";
import { profileTarget } from "./profile/profile_target.ts";
import type { Target } from "./target.ts";

export type { ConnectOptions };

/** The URL that an in-process handler gets, unless a target or a web origin is given. */
export const HANDLER_URL = "http://localhost:8080";

/**
 * Returns a target, after a few harmless requests if the profile has to be detected. Throws an
 * error that names the cause and the fix if the server or the profile cannot be used.
 */
export async function connect(options: ConnectOptions): Promise<Target> {
  const { profile: choice, target } = options;
  const path = typeof choice === "string" && isModulePath(choice) ? choice : undefined;
  const module: TargetModule = path ? await importModule(path) : { default: choice };
  if (module.connect) {
    return await withDeadline(Promise.resolve(module.connect(options)), LOAD_MS, () => {
      throw new UsageError(`The connect of "${path}" did not end within ${LOAD_MS / 1000} s`);
    });
  }
  const loaded = typeof module.default === "string"
    ? readProfile(module.default)
    : module.default && loadProfile(module.default, () => path ?? "The profile", path ?? "custom");

  const givenOrigin = options.origin ?? loaded?.profile.origin;
  const origin = givenOrigin === undefined ? undefined : parseOrigin(givenOrigin);
  const handler = typeof target === "function" ? target : module.handler;
  const address = typeof target === "string"
    ? target
    : origin?.startsWith("http")
    ? origin
    : HANDLER_URL;
  const { serverConfig, channel } = await openConnection(
    { ...options, target: address, origin },
    handler,
  );
  const { signal, log } = options;
  const stop = () => channel.close();
  signal?.addEventListener("abort", stop);
  try {
    if (signal?.aborted) stop();
    const withKeys = loaded && { ...serverConfig, userKeys: userKeysOf(loaded.profile, options) };
    const found = loaded
      ? await chooseMount(candidatesOf(loaded, withKeys!), channel)
      : await detect(serverConfig, channel);
    if (!loaded) log?.(`Detected ${found.profile.name}: ${found.profile.description}`);
    channel.pacer.paceMs = options.paceMs ?? found.profile.traits?.paceMs ?? 0;
    return profileTarget(found, channel, options);
  } catch (error) {
    stop();
    throw error;
  } finally {
    signal?.removeEventListener("abort", stop);
  }
}
