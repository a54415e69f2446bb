// The package's main entry is CommonJS, which takes three times as long to load.
// @ts-types="tldts"
import { parse } from "tldts/dist/index.esm.min.js";

/** A host, split by the public suffix list. */
export interface Site {
  /** The part under which anyone may register a name, such as `co.uk` or `github.io`. */
  publicSuffix: string | null;
  /** The registrable domain. */
  domain: string | null;
  /** The registrable domain's first label. */
  domainWithoutSuffix: string | null;
}

/** Splits a host by the public suffix list, private domains included, as browsers do. */
export function siteOf(host: string): Site {
  return parse(host.replace(/\.$/, ""), { allowPrivateDomains: true, extractHostname: false });
}
