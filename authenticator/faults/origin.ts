import { toBase64url, utf8 } from "../bytes.ts";
import { sha256 } from "../crypto/hash.ts";
import { memberCase, mistypedCases } from "./client_data_member.ts";
import { type Case, inBoth } from "./declare.ts";
import type { Fault, FaultContext } from "./fault.ts";
import { changeEncoded, swapCase } from "./near_miss.ts";

/** A host that no relying party can own (RFC 6761). */
export const FOREIGN_HOST = "passproof.invalid";

/** An origin that no relying party expects. */
export const FOREIGN_ORIGIN = `https://${FOREIGN_HOST}`;

interface Site {
  /** The whole origin. */
  all: string;
  scheme: string;
  host: string;
  /** With its colon, or empty. */
  port: string;
}

// An app's origin has no host to vary, so the RP ID's site stands in for it.
function siteOf({ origin, rpId }: FaultContext): Site {
  const url = new URL(/^https?:/.test(origin) ? origin : `https://${rpId}`);
  const port = url.port && `:${url.port}`;
  return { all: url.origin, scheme: url.protocol.slice(0, -1), host: url.hostname, port };
}

const ANDROID = "android:apk-key-hash:";

function androidHash({ origin, otherOrigins }: FaultContext): string | undefined {
  return [origin, ...otherOrigins].find((one) => one.startsWith(ANDROID))?.slice(ANDROID.length);
}

const origin = memberCase("origin", "origin");

// `build` returns undefined where the expected origin has no such neighbour.
function near(
  id: string,
  summary: string,
  build: (site: Site) => string | undefined,
  more?: Partial<Case>,
): Case {
  return origin(id, summary, (_, context) => build(siteOf(context)), {
    skip(context) {
      const built = build(siteOf(context));
      if (built === undefined) return `${context.origin} has no such variant`;
      if (context.otherOrigins.includes(built)) return `The profile expects ${built}`;
    },
    ...more,
  });
}

function onHost(id: string, summary: string, host: (right: string) => string | undefined): Case {
  return near(id, summary, (site) => {
    const other = /^[\d.]+$|^\[/.test(site.host) ? undefined : host(site.host);
    return other && `${site.scheme}://${other}${site.port}`;
  });
}

/** Faults in the client data's `origin`. */
export const ORIGIN_FAULTS: Fault[] = inBoth("origin", [
  origin("other-site", "the origin of another site", () => FOREIGN_ORIGIN),
  near(
    "other-port",
    "an origin on another port",
    ({ scheme, host, port }) => `${scheme}://${host}${port === ":28443" ? ":28444" : ":28443"}`,
  ),
  near(
    "no-port",
    "the origin without its port",
    (s) => s.port ? `${s.scheme}://${s.host}` : undefined,
  ),
  near(
    "extended-port",
    "an origin whose port begins with the right one",
    (s) => s.port ? `${s.all}0` : undefined,
  ),
  near(
    "other-scheme",
    "the right host under the other of http and https",
    ({ scheme, host, port }) => `${scheme === "https" ? "http" : "https"}://${host}${port}`,
  ),
  near("no-scheme", "the host alone, with no scheme", ({ host, port }) => host + port),
  onHost("host-suffix", "another site whose name ends with the right one", (h) => `passproof${h}`),
  onHost(
    "host-prefix",
    "another site whose name begins with the right one",
    (h) => `${h}.${FOREIGN_HOST}`,
  ),
  onHost("truncated-host", "a host without its last letter", (h) => h.slice(0, -1)),
  onHost(
    "dot-replaced",
    "a host with a letter for a dot, which an unescaped pattern matches",
    (h) => h.includes(".") ? h.replace(".", "x") : undefined,
  ),
  near("truncated", "the origin without its last character", ({ all }) => all.slice(0, -1)),
  near(
    "user-info",
    "another site, with the right host as user info",
    (s) => `${s.all}@${FOREIGN_HOST}`,
  ),
  near(
    "in-path",
    "another site, with the right origin as its path",
    (s) => `${FOREIGN_ORIGIN}/${s.all}`,
  ),
  {
    ...onHost("subdomain", "a subdomain of the right host", (h) => `passproof.${h}`),
    rule: "subdomain",
  },
  near("other-case", "the origin in upper case", (s) => s.all.toUpperCase(), {
    rule: "origin-spelling",
  }),
  near("with-path", "the origin followed by a path", (s) => `${s.all}/passproof`, {
    rule: "origin-spelling",
  }),
  origin("opaque", 'the opaque origin "null" of a sandboxed page', () => "null"),
  origin(
    "browser-extension",
    "the origin of an unknown browser extension",
    () => `chrome-extension://${"p".repeat(32)}`,
  ),
  near(
    "localhost",
    "the origin of a development server",
    ({ host }) => host === "localhost" ? undefined : "http://localhost:3000",
    { rule: "development-origin" },
  ),
  origin(
    "unknown-android-app",
    "the origin of an unknown Android app",
    (_, context) => ANDROID + toBase64url(context.bytes("apk", 32)),
  ),
  origin(
    "android-other-case",
    "an expected Android origin with the case of its hash swapped",
    (_, context) => ANDROID + changeEncoded(androidHash(context), swapCase),
    { skip: (context) => androidHash(context) ? undefined : "The profile names no Android origin" },
  ),
  {
    id: "other-site-and-rp-id",
    summary: "another site's origin together with that site's RP ID, as a phishing page gets",
    rule: "origin",
    edit: () => ({
      draft(draft) {
        draft.clientData.origin = FOREIGN_ORIGIN;
        draft.authenticatorData.rpIdHash = sha256(utf8(FOREIGN_HOST));
      },
    }),
  },
  ...mistypedCases("origin", FOREIGN_ORIGIN),
]);
