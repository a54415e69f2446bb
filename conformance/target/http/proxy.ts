// HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY, read as curl reads them.

import { BlockList, isIP, type Socket } from "node:net";
import type { SecureContext } from "node:tls";
import { UsageError } from "../../../support/usage_error.ts";
import { bareHost, basicAuthorization, isLoopback, portOf } from "./address.ts";
import { HttpError } from "./http1_parser.ts";

type Env = (name: string) => string | undefined;

/** Returns the proxy for a URL, if one is to be used. Loopback never goes through one. */
export function proxyFor(url: URL, env: Env): URL | undefined {
  if (isLoopback(url)) return undefined;
  const either = (name: string) => env(name.toLowerCase()) || env(name);
  const name = [url.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY", "ALL_PROXY"].find(either);
  const exceptions = (either("NO_PROXY") ?? "").toLowerCase().split(/[\s,]+/);
  if (!name || exceptions.some((entry) => entry && covers(entry, url))) return undefined;
  const value = either(name)!;
  const address = value.includes("://") ? value : `http://${value}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  throw new UsageError(
    `${name} is not an http:// or https:// URL. Correct it, or add ${url.hostname} to NO_PROXY`,
  );
}

/** Returns the header that a proxy's user name and password call for. */
export function proxyHeaders(proxy: URL): Record<string, string> {
  const authorization = basicAuthorization(proxy);
  return authorization ? { "Proxy-Authorization": authorization } : {};
}

/** Opens a connection to `url` through a proxy. */
export async function tunnel(
  proxy: URL,
  url: URL,
  settings: { secureContext?: SecureContext; timeoutMs: number; signal: AbortSignal },
): Promise<Socket> {
  const { request } =
    await (proxy.protocol === "https:" ? import("node:https") : import("node:http"));
  const authority = `${url.hostname}:${portOf(url)}`;
  return new Promise((resolve, reject) => {
    const fail = (what: string) =>
      reject(new HttpError(`The proxy ${proxy.host} ${what}`, "proxy"));
    const call = request({
      host: bareHost(proxy),
      port: portOf(proxy),
      method: "CONNECT",
      path: authority,
      headers: { Host: authority, ...proxyHeaders(proxy) },
      agent: false,
      ...settings.secureContext && { secureContext: settings.secureContext },
      signal: settings.signal,
      timeout: settings.timeoutMs,
    });
    call.on("timeout", () => call.destroy(new Error("no answer")));
    call.on("error", (error) => fail(`cannot be reached (${error.message})`));
    call.on("connect", ({ statusCode }, socket: Socket) => {
      if (statusCode === 200) return resolve(socket.setTimeout(0));
      socket.destroy();
      fail(`answered ${statusCode} when asked to connect to ${authority}`);
    });
    call.end();
  });
}

function covers(entry: string, url: URL): boolean {
  if (entry === "*") return true;
  const host = bareHost(url);
  const [, network, bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (network) {
    const version = isIP(network);
    if (!version || version !== isIP(host) || +bits > (version === 4 ? 32 : 128)) return false;
    const family = version === 4 ? "ipv4" : "ipv6";
    const subnet = new BlockList();
    subnet.addSubnet(network, +bits, family);
    return subnet.check(host, family);
  }
  const [, name, port] = isIP(entry) ? [, entry] : /^(.*?)(?::(\d+))?$/.exec(entry)!;
  const domain = name.replace(/^\*?\.|[[\]]/g, "");
  return (!port || +port === portOf(url)) && (host === domain || host.endsWith(`.${domain}`));
}
