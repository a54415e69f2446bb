// Builds a target from the user's options: loads or detects the profile, and sets up the client.

import process from "node:process";
import { UsageError } from "../../support/usage_error.ts";
import { userKeysOf } from "./accounts/account_source.ts";
import type { ConnectOptions } from "./connect_options.ts";
import { candidatesOf, chooseMount, detect } from "./detect/detect.ts";
import {
  basePath,
  basicAuthorization,
  defaultOrigin,
  parseOrigin,
  parseTarget,
} from "./http/address.ts";
import { Channel } from "./http/channel.ts";
import { HandlerClient } from "./http/handler_client.ts";
import { NetworkClient } from "./http/network_client.ts";
import { proxyFor } from "./http/proxy.ts";
import { Secrets } from "./http/secrets.ts";
import { loadProfile, readProfile } from "./profile/file.ts";
import { importModule, isModulePath, type TargetModule } from "./profile/module.ts";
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
  if (module.connect) return await module.connect(options);
  const loaded = typeof module.default === "string"
    ? readProfile(module.default)
    : module.default && loadProfile(module.default, () => path ?? "The profile", path ?? "custom");

  const givenOrigin = options.origin ?? loaded?.profile.origin;
  const origin = givenOrigin === undefined ? undefined : parseOrigin(givenOrigin);
  const handler = typeof target === "function" ? target : module.handler;
  const url = parseTarget(
    typeof target === "string" ? target : origin?.startsWith("http") ? origin : HANDLER_URL,
  );
  const secrets = new Secrets();
  const variable = (name: string) => (options.env ?? process.env)[name] || undefined;
  const serverConfig = {
    url: new URL(url.origin),
    path: basePath(url),
    appPath: basePath(url),
    origin: origin ?? defaultOrigin(url),
    headers: userHeaders(url, options.headers, secrets),
    userKeys: [],
    env(name: string) {
      const value = variable(name);
      if (value !== undefined) secrets.add(value);
      return value;
    },
  };

  const { timeoutMs = 10_000, retryWaitMs = 90_000, signal, log, onExchange } = options;
  // A proxy variable that cannot be read is a usage error, not a failed request.
  if (!handler) proxyFor(url, variable);
  const client = handler
    ? new HandlerClient(handler, timeoutMs)
    : new NetworkClient({ timeoutMs, ca: await trustedCertificates(options.ca), env: variable });
  const channel = new Channel({ client, secrets, timeoutMs, retryWaitMs, log, onExchange });
  channel.pacer.paceMs = options.paceMs ?? 0;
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

function userHeaders(
  url: URL,
  given: Record<string, string> = {},
  secrets: Secrets,
): Record<string, string> {
  const authorization = basicAuthorization(url);
  const entries = Object.entries({ ...authorization && { authorization }, ...given });
  for (const [name, value] of entries) secrets.addHeader(name, value);
  return Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), value]));
}

async function trustedCertificates(pem: string | undefined): Promise<string[] | undefined> {
  if (pem === undefined) return undefined;
  const own = pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  if (!own) {
    throw new UsageError(`--ca needs a PEM file, with a line "-----BEGIN CERTIFICATE-----"`);
  }
  const { rootCertificates } = await import("node:tls");
  return [...own, ...rootCertificates];
}
