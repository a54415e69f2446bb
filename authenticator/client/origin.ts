// Who may use which RP ID: sections 5.1.3 and 5.1.4, and related origins (section 5.11).

import { memoize } from "../memoize.ts";
import { quote, refuse } from "./errors.ts";
import { siteOf } from "./public_suffix.ts";

/** The page or app that asks for a ceremony. */
export interface Caller {
  /** Its origin, serialised. */
  origin: string;
  /** Its effective domain. An app has none. */
  host?: string;
  /** Whether it may use this RP ID without being listed as a related origin. */
  owns(rpId: string): boolean;
}

const APP_ORIGIN = /^(android:apk-key-hash(-sha256)?|ios:bundle-id):\S+$/;
const IP_ADDRESS = /^\[|^[\d.]+$/;
const LOCALHOST = /(^|\.)localhost\.?$/;
const MAX_RELATED_LABELS = 5;

/** Checks that a page or app at this address may use WebAuthn at all. */
export const callerAt: (address: string) => Caller = memoize((address) => {
  if (APP_ORIGIN.test(address)) return { origin: address, owns: () => false };
  const { origin, protocol, hostname: host } = webUrl(address);
  if (IP_ADDRESS.test(host)) {
    refuse("SecurityError", `Origin ${origin} is an IP address: use a domain, such as localhost`);
  }
  if (protocol !== "https:" && !LOCALHOST.test(host)) {
    refuse("SecurityError", `Origin ${origin} is not secure: use https, or http on localhost`);
  }
  return { origin, host, owns: memoize((rpId) => isRegistrableSuffixOrEqual(rpId, host), 16) };
});

/** Returns the RP ID of a ceremony. `related` is what that RP ID's well-known file lists. */
export function resolveRpId(
  caller: Caller,
  requested: string | undefined,
  related: readonly string[] | undefined,
): string {
  if (requested === undefined) {
    return caller.host ?? refuse("SecurityError", "An app has no domain: give an RP ID");
  }
  if (caller.owns(requested)) return requested;
  const domain = asDomain(requested);
  if (domain !== requested) {
    const fix = domain === undefined ? "with no scheme, port or path" : `written as "${domain}"`;
    refuse("SecurityError", `RP ID ${quote(requested)} must be a domain, ${fix}`);
  }
  if (caller.host === undefined) {
    // The operating system checks an app against the RP's well-known files. We do not fetch them,
    // so an app is refused only if `related` is given and does not list it.
    if (related === undefined || related.includes(caller.origin)) return requested;
  } else if (related !== undefined && isRelated(caller.origin, related)) return requested;
  refuse(
    "SecurityError",
    `Origin ${caller.origin} may not use RP ID ${quote(requested)}: ` +
      (related === undefined
        ? "it must be the origin's host or a registrable suffix of it, " +
          "or else relatedOrigins must list the origin"
        : `it is not among the related origins (only ${MAX_RELATED_LABELS} site names count)`),
  );
}

/** Returns a host name in its ASCII, lower-case form, or undefined if it is not a domain. */
function asDomain(name: string): string | undefined {
  const host = /[\s/:?#@\\]/.test(name) ? undefined : parseUrl(`https://${name}`)?.hostname;
  return host === undefined || IP_ADDRESS.test(host) ? undefined : host;
}

/** Parses a URL, or returns undefined. */
export function parseUrl(address: string): URL | undefined {
  // The jsdom of Jest 29 has no URL.canParse.
  try {
    return new URL(address);
  } catch {
    return undefined;
  }
}

/** Parses the address of a page, which need not be able to use WebAuthn itself. */
export function webUrl(address: string): URL {
  const url = parseUrl(address);
  if (url?.protocol === "https:" || url?.protocol === "http:") return url;
  if (address === "null" || url?.protocol === "file:" || url?.protocol === "data:") {
    refuse("NotAllowedError", `Origin ${quote(address)} is opaque`);
  }
  throw new TypeError(
    `The origin must look like "https://example.com" or "android:apk-key-hash:…", ` +
      `but is ${quote(address)}`,
  );
}

function isRegistrableSuffixOrEqual(rpId: string, host: string): boolean {
  if (rpId === host) return true;
  if (!host.endsWith(`.${rpId}`)) return false;
  const { domain } = siteOf(host);
  return domain !== null && rpId.replace(/\.$/, "").length >= domain.length;
}

// Section 5.11.1.
function isRelated(origin: string, listed: readonly string[]): boolean {
  const labels = new Set<string>();
  for (const item of listed) {
    const url = parseUrl(item);
    const label = url && siteOf(url.hostname).domainWithoutSuffix;
    if (!label || (labels.size >= MAX_RELATED_LABELS && !labels.has(label))) continue;
    if (url.origin === origin) return true;
    labels.add(label);
  }
  return false;
}
