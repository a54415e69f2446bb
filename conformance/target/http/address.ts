// The forms in which people type a server's address.

import { Buffer } from "node:buffer";
import { isIP } from "node:net";
import { unescape } from "node:querystring";
import { UsageError } from "../../../support/usage_error.ts";

/** Reads `--target`: with or without a scheme, a path, a trailing slash or a password. */
export function parseTarget(typed: string): URL {
  const text = typed.trim();
  const scheme = /^([a-z][a-z\d+.-]*):\/\//i.exec(text)?.[1];
  const host = isIP(text) === 6 ? `[${text}]` : text.replace(/^(?=:\d)/, "localhost");
  const address = scheme ? text : `http://${host}`;
  const shown = JSON.stringify(text.replace(/[^/]*@/, "***@").replace(/\?.*/, "?…"));
  const fail = (problem: string): never => {
    throw new UsageError(
      `The target ${shown} ${problem}. Give --target a base URL such as http://localhost:8080`,
    );
  };
  if (!/^https?:/i.test(address)) fail("is not an http or https URL");
  if (!URL.canParse(address) || /^https?[:;/]/i.test(scheme ? "" : text)) fail("is not a URL");
  let url = new URL(address);
  if (!scheme && !/:80(\/|$)/.test(host) && defaultsToHttps(url)) url = new URL(`https://${host}`);
  if (url.search) fail("has a query");
  url.hash = "";
  // Servers print the address that they listen on, which is not one to connect to.
  if (url.hostname === "0.0.0.0" || url.hostname === "[::]") url.hostname = "localhost";
  return url;
}

/** Returns a URL's path with no trailing slash. */
export function basePath(url: URL): string {
  return url.pathname.replace(/\/+$/, "");
}

/**
 * Returns the origin of a page at `url`. WebAuthn bars IP addresses, so loopback is `localhost`.
 */
export function defaultOrigin(url: URL): string {
  const page = new URL(url.origin);
  if (isLoopback(url) && isIP(bareHost(url))) page.hostname = "localhost";
  return page.origin;
}

/** Reads `--origin`: a web origin, perhaps with a path or no scheme, or a native app's as it is. */
export function parseOrigin(typed: string): string {
  const text = typed.trim();
  if (/^(?!https?:)[a-z][a-z\d+.-]*:(?!\d+(?:\/|$))\S+$/i.test(text)) return text;
  try {
    return parseTarget(text.replace(/\?.*/, "")).origin;
  } catch {
    throw new UsageError(
      `${JSON.stringify(text)} is not an origin. Give --origin one such as https://example.com`,
    );
  }
}

/** Tells whether a URL names this machine. */
export function isLoopback({ hostname }: URL): boolean {
  return /^(?:(?:.+\.)?localhost\.?|127\.\d+\.\d+\.\d+|\[::1\])$/.test(hostname);
}

/** Returns the host without the brackets of an IPv6 address. */
export function bareHost(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}

/** Returns the port, given or implied. */
export function portOf(url: URL): number {
  return Number(url.port) || (url.protocol === "https:" ? 443 : 80);
}

/** Returns the `Authorization` value for a URL's user name and password, if it has them. */
export function basicAuthorization({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  return `Basic ${Buffer.from(unescape(`${username}:${password}`)).toString("base64")}`;
}

// Public names get https; this machine, a container's name and a development port do not.
function defaultsToHttps(url: URL): boolean {
  if (url.port) return url.port.endsWith("443");
  return url.hostname.includes(".") && !isLoopback(url) && !isIP(url.hostname);
}
