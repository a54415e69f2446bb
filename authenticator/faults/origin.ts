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

interface OriginParts {
  /** The whole origin. */
  origin: string;
  scheme: string;
  host: string;
  /** With its colon, or empty. */
  port: string;
}

// An app's origin has no host to vary, so the RP ID's site stands in for it.
function originPartsOf({ origin, rpId }: FaultContext): OriginParts {
  const url = new URL(/^https?:/.test(origin) ? origin : `https://${rpId}`);
  const port = url.port && `:${url.port}`;
  return { origin: url.origin, scheme: url.protocol.slice(0, -1), host: url.hostname, port };
}

const ANDROID = "android:apk-key-hash:";

function androidHash({ origin, otherOrigins }: FaultContext): string | undefined {
  return [origin, ...otherOrigins].find((one) => one.startsWith(ANDROID))?.slice(ANDROID.length);
}

const withOrigin = memberCase("origin", "origin");

// `build` returns undefined if the expected origin has no such variant, and the fault is skipped.
function similarOrigin(
  id: string,
  summary: string,
  build: (parts: OriginParts) => string | undefined,
  more?: Partial<Case>,
): Case {
  return withOrigin(id, summary, (_, context) => build(originPartsOf(context)), {
    skip(context) {
      const built = build(originPartsOf(context));
      if (built === undefined) return `${context.origin} has no such variant`;
      if (context.otherOrigins.includes(built)) return `The profile expects ${built}`;
    },
    ...more,
  });
}

function withHost(id: string, summary: string, host: (right: string) => string | undefined): Case {
  return similarOrigin(id, summary, (parts) => {
    const other = /^[\d.]+$|^\[/.test(parts.host) ? undefined : host(parts.host);
    return other && `${parts.scheme}://${other}${parts.port}`;
  });
}

/** Faults in the client data's `origin`. */
export const ORIGIN_FAULTS: Fault[] = inBoth("origin", [
  withOrigin("other-site", "the origin of another site", () => FOREIGN_ORIGIN),
  similarOrigin(
    "other-port",
    "an origin on another port",
    ({ scheme, host, port }) => `${scheme}://${host}${port === ":28443" ? ":28444" : ":28443"}`,
  ),
  similarOrigin(
    "no-port",
    "the origin without its port",
    (s) => s.port ? `${s.scheme}://${s.host}` : undefined,
  ),
  similarOrigin(
    "extended-port",
    "an origin whose port begins with the right one",
    (s) => s.port ? `${s.origin}0` : undefined,
  ),
  similarOrigin(
    "other-scheme",
    "the right host under the other of http and https",
    ({ scheme, host, port }) => `${scheme === "https" ? "http" : "https"}://${host}${port}`,
    { change: "other-scheme" },
  ),
  similarOrigin("no-scheme", "the host alone, with no scheme", ({ host, port }) => host + port),
  withHost(
    "host-suffix",
    "another site whose name ends with the right one",
    (h) => `passproof${h}`,
  ),
  withHost(
    "host-prefix",
    "another site whose name begins with the right one",
    (h) => `${h}.${FOREIGN_HOST}`,
  ),
  withHost("truncated-host", "a host without its last letter", (h) => h.slice(0, -1)),
  withHost(
    "dot-replaced",
    "a host with a letter for a dot, which an unescaped pattern matches",
    (h) => h.includes(".") ? h.replace(".", "x") : undefined,
  ),
  similarOrigin(
    "truncated",
    "the origin without its last character",
    ({ origin }) => origin.slice(0, -1),
  ),
  similarOrigin(
    "user-info",
    "another site, with the right host as user info",
    (s) => `${s.origin}@${FOREIGN_HOST}`,
  ),
  similarOrigin(
    "in-path",
    "another site, with the right origin as its path",
    (s) => `${FOREIGN_ORIGIN}/${s.origin}`,
  ),
  {
    ...withHost("subdomain", "a subdomain of the right host", (h) => `passproof.${h}`),
    rule: "subdomain",
  },
  similarOrigin("other-case", "the origin in upper case", (s) => s.origin.toUpperCase(), {
    rule: "origin-spelling",
  }),
  similarOrigin("with-path", "the origin followed by a path", (s) => `${s.origin}/passproof`, {
    rule: "origin-spelling",
  }),
  withOrigin("opaque", 'the opaque origin "null" of a sandboxed page', () => "null"),
  withOrigin(
    "browser-extension",
    "the origin of an unknown browser extension",
    () => `chrome-extension://${"p".repeat(32)}`,
  ),
  similarOrigin(
    "localhost",
    "the origin of a development server",
    ({ host }) => host === "localhost" ? undefined : "http://localhost:3000",
    { rule: "development-origin" },
  ),
  withOrigin(
    "unknown-android-app",
    "the origin of an unknown Android app",
    (_, context) => ANDROID + toBase64url(context.bytes("apk", 32)),
  ),
  withOrigin(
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
