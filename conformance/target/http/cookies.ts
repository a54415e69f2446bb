// A cookie jar is an immutable list, so a snapshot for a replay costs nothing.

import { Cookie, defaultPath, domainMatch, pathMatch } from "tough-cookie";

/** A cookie and where it may be sent. */
export interface StoredCookie {
  /** Its name. */
  name: string;
  /** Its value. */
  value: string;
  /** The host that it goes to. */
  domain: string;
  /** Whether it goes to subdomains too. */
  subdomains: boolean;
  /** The path that it goes to. */
  path: string;
  /** Whether it is sent over HTTPS only. */
  secure: boolean;
  /** When it expires, in milliseconds since 1970. */
  expires: number;
}

/** The cookies of one session. */
export type Jar = readonly StoredCookie[];

// Chromium's limit for a domain.
const MAX_COOKIES = 180;

/**
 * Parses `Set-Cookie` headers. A server is often tested at another address than its public one, so
 * a `Domain` or `Secure` that does not fit this address ties the cookie to the host instead.
 */
export function parseCookies(headers: string[], url: URL, path: string): StoredCookie[] {
  return headers.slice(0, MAX_COOKIES).flatMap((header) => {
    const cookie = Cookie.parse(header);
    if (!cookie) return [];
    const domain = cookie.domain && domainMatch(url.hostname, cookie.domain) && cookie.domain;
    return [{
      name: cookie.key,
      value: cookie.value,
      domain: domain || url.hostname,
      subdomains: Boolean(domain),
      path: cookie.path ?? defaultPath(withoutQuery(path)),
      secure: cookie.secure && url.protocol === "https:",
      expires: cookie.expiryTime(new Date()) ?? Infinity,
    }];
  });
}

/** Returns the jar with `cookies` set, or cleared where they have expired. */
export function withCookies(jar: Jar, cookies: Jar): Jar {
  for (const cookie of cookies) {
    const { name, domain, path } = cookie;
    const others = jar.filter((c) => c.name !== name || c.domain !== domain || c.path !== path);
    jar = isLive(cookie) ? [...others, cookie].slice(-MAX_COOKIES) : others;
  }
  return jar;
}

/** Returns the `Cookie` header for a request; empty if no cookie goes with it. */
export function cookieHeader(jar: Jar, url: URL, path: string): string {
  const host = url.hostname;
  return jar
    .filter((cookie) =>
      (cookie.domain === host || (cookie.subdomains && domainMatch(host, cookie.domain))) &&
      (cookie.path === "/" || pathMatch(withoutQuery(path), cookie.path)) &&
      (!cookie.secure || url.protocol === "https:") && isLive(cookie)
    )
    .sort((a, b) => b.path.length - a.path.length)
    .map(({ name, value }) => `${name}=${value}`).join("; ");
}

/** Returns the value of a cookie that is neither empty nor expired. */
export function cookieValue(jar: Jar, name: string): string | undefined {
  const cookie = jar.findLast((cookie) => cookie.name === name);
  return cookie && isLive(cookie) ? cookie.value || undefined : undefined;
}

function isLive({ expires }: StoredCookie): boolean {
  return expires > Date.now();
}

function withoutQuery(path: string): string {
  return path.split("?", 1)[0];
}
