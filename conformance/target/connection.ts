// Sets up the client for a server, with the user's headers, certificates and limits.

import process from "node:process";
import type { SecureContext } from "node:tls";
import { UsageError } from "../../support/usage_error.ts";
import type { ConnectOptions } from "./connect_options.ts";
import { basePath, basicAuthorization, defaultOrigin, parseTarget } from "./http/address.ts";
import { Channel } from "./http/channel.ts";
import { HandlerClient } from "./http/handler_client.ts";
import { NetworkClient } from "./http/network_client.ts";
import { proxyFor } from "./http/proxy.ts";
import { Secrets } from "./http/secrets.ts";
import type { ServerConfig } from "./profile/compiler.ts";
import type { Handler } from "./target.ts";

/** A server, and the channel that carries requests to it. */
export interface Connection {
  serverConfig: ServerConfig;
  channel: Channel;
}

/** Returns the connection to `target`, or to a `handler` in its place. It sends nothing. */
export async function openConnection(
  options: ConnectOptions & { target: string },
  handler?: Handler,
): Promise<Connection> {
  const { origin } = options;
  const url = parseTarget(options.target);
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

  const { timeoutMs = 10_000, retryWaitMs = 90_000, log, onExchange } = options;
  // A proxy variable that cannot be read is a usage error, not a failed request.
  if (!handler) proxyFor(url, variable);
  const client = handler ? new HandlerClient(handler, timeoutMs) : new NetworkClient({
    timeoutMs,
    secureContext: await trustedCertificates(options.ca),
    env: variable,
  });
  const channel = new Channel({ client, secrets, timeoutMs, retryWaitMs, log, onExchange });
  channel.pacer.paceMs = options.paceMs ?? 0;
  return { serverConfig, channel };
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

async function trustedCertificates(pem: string | undefined): Promise<SecureContext | undefined> {
  if (pem === undefined) return undefined;
  const own = pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  if (!own) {
    throw new UsageError(`--ca needs a PEM file, with a line "-----BEGIN CERTIFICATE-----"`);
  }
  // This adds to the runtime's own authorities. To list those, Deno would need all of --allow-sys.
  const trusted = (await import("node:tls")).createSecureContext();
  for (const certificate of own) trusted.context.addCACert(certificate);
  return trusted;
}
