// The files that let other sites and apps use the RP ID.

import { callerAt, resolveRpId } from "../../authenticator/client/origin.ts";
import type { Lab } from "../context/check_context.ts";
import { Skip, Undecided } from "../context/undecided.ts";
import type { Traits } from "../target/target.ts";
import { broken, type Check, held } from "./check.ts";
import type { Cause } from "../requirements/mod.ts";

interface WellKnown {
  name: string;
  file: string;
  cause: Cause;
  /** The trait that says what the file should list. */
  trait: "relatedOrigins" | "androidApps" | "iosApps";
  /** Returns those of the trait's entries that the file leaves out. */
  missing(json: unknown, traits: Traits): string[];
}

function at(value: unknown, ...path: string[]): unknown {
  return path.reduce((inner, key) => (inner as Record<string, unknown> | undefined)?.[key], value);
}

function listAt(value: unknown, ...path: string[]): unknown[] {
  const list = at(value, ...path);
  return Array.isArray(list) ? list : [];
}

function isRelated(origin: string, listed: unknown[]): boolean {
  if (listed.some((item) => typeof item !== "string")) return false;
  try {
    // No origin owns this RP ID, so the list alone decides, with its limit of five site names.
    return Boolean(resolveRpId(callerAt(origin), "related.invalid", listed as string[]));
  } catch {
    return false;
  }
}

function vouchesFor(statement: unknown, app: Traits["androidApps"][number]): boolean {
  return listAt(statement, "relation").includes("delegate_permission/common.get_login_creds") &&
    at(statement, "target", "namespace") === "android_app" &&
    at(statement, "target", "package_name") === app.package &&
    listAt(statement, "target", "sha256_cert_fingerprints").includes(app.fingerprint.toUpperCase());
}

const FILES: WellKnown[] = [{
  name: "webauthn",
  file: "webauthn",
  cause: "related-origins",
  trait: "relatedOrigins",
  missing: (json, traits) =>
    traits.relatedOrigins.filter((origin) => !isRelated(origin, listAt(json, "origins"))),
}, {
  name: "android",
  file: "assetlinks.json",
  cause: "app-association",
  trait: "androidApps",
  missing: (json, traits) =>
    traits.androidApps.filter((app) => !listAt(json).some((one) => vouchesFor(one, app))).map((
      app,
    ) => app.package),
}, {
  name: "apple",
  file: "apple-app-site-association",
  cause: "app-association",
  trait: "iosApps",
  missing: (json, traits) =>
    traits.iosApps.filter((app) => !listAt(json, "webcredentials", "apps").includes(app)),
}];

async function fetchFile({ target }: Lab, { file, trait }: WellKnown) {
  if (target.traits[trait].length === 0) throw new Skip(`The profile names no ${trait}`);
  const exchange = await target.wellKnown(file);
  const { reply } = exchange;
  if (!reply || reply.status === 429) {
    throw new Undecided(
      `Could not fetch /.well-known/${file} (${exchange.failure ?? "HTTP 429"})`,
      [exchange],
    );
  }
  // Browsers follow redirects for this one file, possibly to a host that we were not pointed at.
  if (file === "webauthn" && reply.status >= 300 && reply.status < 400) {
    throw new Skip("The file redirects elsewhere");
  }
  return { exchange, reply };
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Two checks for each file: that it is served rightly, and that it lists what it should. */
export const WELL_KNOWN_CHECKS: Check[] = FILES.flatMap((known): Check[] => [{
  id: `well-known/${known.name}/served`,
  cause: known.cause,
  title: `Serves /.well-known/${known.file} as JSON`,
  async run(lab) {
    const { exchange, reply } = await fetchFile(lab, known);
    const type = reply.headers["content-type"] ?? "no content type";
    if (reply.status !== 200) return broken(`The status is ${reply.status}`, exchange);
    if (!/^application\/json\s*(;|$)/i.test(type)) {
      return broken(`It is served with ${type}`, exchange);
    }
    return parsed(reply.body) === undefined
      ? broken("It is not JSON", exchange)
      : held("Served as JSON");
  },
}, {
  id: `well-known/${known.name}/entries`,
  cause: known.cause,
  title: `Lists the profile's ${known.trait} in /.well-known/${known.file}`,
  async run(lab) {
    const { exchange, reply } = await fetchFile(lab, known);
    const missing = known.missing(parsed(reply.body), lab.target.traits);
    return missing.length > 0
      ? broken(`It does not vouch for ${missing.join(", ")}`, exchange)
      : held("All are listed");
  },
}]);
