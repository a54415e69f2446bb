// The package's main entry is CommonJS, which takes three times as long to load.
// @ts-types="tldts"
import { parse } from "tldts/dist/index.esm.min.js";

/** Splits a host by the public suffix list, private domains included, as browsers do. */
export function siteOf(host: string): ReturnType<typeof parse> {
  return parse(host.replace(/\.$/, ""), { allowPrivateDomains: true, extractHostname: false });
}
