// The files that let other sites and apps use the RP ID.

import { callerAt, resolveRpId } from "../../authenticator/client/origin.ts";
import { withDeadline } from "../../support/deadline.ts";
import { plainLine, truncate } from "../../support/text.ts";
import type { CheckContext } from "../context/check_context.ts";
import { Skip, Undecided } from "../context/undecided.ts";
import { met, violated } from "../judge/conclusion.ts";
import { confirmInIsolation } from "../judge/retry.ts";
import type { RequirementName } from "../requirements/mod.ts";
import { defaultOrigin } from "../target/http/address.ts";
import type { Exchange, Target, Traits } from "../target/target.ts";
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

// These come from a gateway or a rate limit, and say nothing of the file.
function isPassing(status: number): boolean {
  return status === 407 || status === 408 || status === 429 || status >= 502;
}

async function askHost(target: Target, rpId: string, file: string): Promise<Exchange[]> {
  if (target.wellKnownOf) return await target.wellKnownOf(rpId, file);
  return new URL(defaultOrigin(new URL(target.url))).hostname === rpId
    ? [await target.wellKnown(file)]
    : [];
}

async function fetchFile(context: CheckContext, { file, trait }: WellKnown) {
  const { target, capabilities } = context;
  if (target.traits[trait].length === 0) throw new Skip(`The profile names no ${trait}`);
  const { rpId } = context.faultContext(capabilities.creationOptions);
  const exchanges = await withDeadline(askHost(target, rpId, file), context.host.deadlineMs, () => {
    throw new Undecided(`The target's wellKnown timed out`);
  });
  if (exchanges.length === 0) {
    throw new Skip(
      `The file belongs on the RP ID's host, ${
        plainLine(truncate(rpId, 100))
      }, which you did not name`,
      { change: "To have it fetched, give that host as --origin or --target" },
    );
  }
  for (const { request, reply, failure } of exchanges) {
    if (reply && !isPassing(reply.status)) continue;
    const cause = failure ?? `HTTP ${reply!.status}`;
    throw new Undecided(`Could not fetch ${request.url} (${cause})`, exchanges);
  }
  const exchange = exchanges.find(({ reply }) => reply!.status === 200) ?? exchanges.at(-1)!;
  const reply = exchange.reply!;
  // Browsers follow redirects for this one file, possibly to a host that we were not pointed at.
  if (file === "webauthn" && reply.status >= 300 && reply.status < 400) {
    throw new Skip("The file redirects elsewhere");
  }
  if (reply.status !== 200) confirmInIsolation(context, exchanges);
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
  group: "well-known",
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
  group: "well-known",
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
