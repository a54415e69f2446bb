// The files that let other sites and apps use the RP ID.

import { callerAt, resolveRpId } from "../../authenticator/client/origin.ts";
import type { CheckContext } from "../context/check_context.ts";
import { Skip, Undecided } from "../context/undecided.ts";
import { met, violated } from "../judge/conclusion.ts";
import type { RequirementName } from "../requirements/mod.ts";
import type { Traits } from "../target/target.ts";
import type { Check } from "./check.ts";

interface WellKnown {
  name: string;
  file: string;
  requirement: RequirementName;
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
  requirement: "related-origins",
  trait: "relatedOrigins",
  missing: (json, traits) =>
    traits.relatedOrigins.filter((origin) => !isRelated(origin, listAt(json, "origins"))),
}, {
  name: "android",
  file: "assetlinks.json",
  requirement: "app-association",
  trait: "androidApps",
  missing: (json, traits) =>
    traits.androidApps.filter((app) => !listAt(json).some((one) => vouchesFor(one, app))).map((
      app,
    ) => app.package),
}, {
  name: "apple",
  file: "apple-app-site-association",
  requirement: "app-association",
  trait: "iosApps",
  missing: (json, traits) =>
    traits.iosApps.filter((app) => !listAt(json, "webcredentials", "apps").includes(app)),
}];

async function fetchFile({ target }: CheckContext, { file, trait }: WellKnown) {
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
  requirement: known.requirement,
  title: `Serves /.well-known/${known.file} as JSON`,
  async run(context) {
    const { exchange, reply } = await fetchFile(context, known);
    const type = reply.headers["content-type"] ?? "no content type";
    if (reply.status !== 200) return violated(`The status is ${reply.status}`, exchange);
    if (!/^application\/json\s*(;|$)/i.test(type)) {
      return violated(`It is served with ${type}`, exchange);
    }
    return parsed(reply.body) === undefined
      ? violated("It is not JSON", exchange)
      : met("Served as JSON");
  },
}, {
  id: `well-known/${known.name}/entries`,
  requirement: known.requirement,
  title: `Lists the profile's ${known.trait} in /.well-known/${known.file}`,
  async run(context) {
    const { exchange, reply } = await fetchFile(context, known);
    const missing = known.missing(parsed(reply.body), context.target.traits);
    return missing.length > 0
      ? violated(`It does not vouch for ${missing.join(", ")}`, exchange)
      : met("All are listed");
  },
}]);
