// Finds out which profile fits a server, and where it is mounted.

import { UsageError } from "../../support/usage_error.ts";
import { commandLine } from "../../support/invocation.ts";
import { plainLine, truncate } from "../../support/text.ts";
import { Browser } from "./browser.ts";
import { advise, describeExchange, explainReply } from "./explain.ts";
import type { Channel } from "./http/channel.ts";
import { findOptions } from "./options.ts";
import { Compiler, type Site } from "./profile/compiler.ts";
import type { CompiledRequest } from "./profile/step.ts";
import { builtInPlace, type LoadedProfile } from "./profile_file.ts";
import type { Profile } from "./profile_schema.ts";
import { BUILT_IN_PROFILES } from "./profiles/mod.ts";
import type { Exchange } from "./target.ts";

/** A profile at one of the paths where it may be mounted. */
export interface Candidate extends LoadedProfile {
  /** The server, with that path. */
  site: Site;
}

/** Returns where a profile may be mounted, likeliest first. `site.path` is as the user typed it. */
export function candidatesOf(loaded: LoadedProfile, site: Site): Candidate[] {
  const mounts = [loaded.profile.mount ?? ""].flat().map((mount) =>
    mount.replace(/^\/*/, "/").replace(/\/+$/, "")
  );
  const at = (appPath: string, mount: string) => ({
    ...loaded,
    site: { ...site, appPath, path: appPath + mount },
  });
  // The target may hold the whole mount, or its beginning: /api of /api/auth.
  const shared = (mount: string) =>
    mount.split("/").map((_, i, all) => all.slice(0, i + 1).join("/")).findLast((start) =>
      site.path.endsWith(start)
    )!;
  const whole = mounts.find((mount) => mount && shared(mount) === mount);
  if (whole) return [at(site.path.slice(0, -whole.length), whole)];
  const candidates = mounts.map((mount) =>
    at(site.path.slice(0, site.path.length - shared(mount).length), mount)
  );
  return mounts.includes("") || !site.path ? candidates : [...candidates, at(site.path, "")];
}

/** Returns the candidate that the server answers as; the first, if there is no telling. */
export async function chooseMount(candidates: Candidate[], channel: Channel): Promise<Candidate> {
  if (candidates.length === 1 || !candidates[0].profile.detect) return candidates[0];
  for (const candidate of candidates) {
    if (await answers(candidate, candidate.profile.detect, channel, [])) return candidate;
  }
  return candidates[0];
}

/** Returns the built-in profile that fits, or throws a `UsageError` that says what was tried. */
export async function detect(site: Site, channel: Channel): Promise<Candidate> {
  const candidates = BUILT_IN_PROFILES.flatMap((profile) =>
    candidatesOf({ profile, place: builtInPlace(profile) }, site)
  );
  const tried: [Profile, Exchange][] = [];
  for (const candidate of candidates) {
    const { detect } = candidate.profile;
    if (detect && await answers(candidate, detect, channel, tried)) return candidate;
  }
  // Servers that copy a dialect seldom copy its errors. Asking for creation options is the last
  // resort, because it may leave an account behind.
  for (const candidate of candidates) {
    const { name, register, signUp, signIn, prepare } = candidate.profile;
    if (prepare || signUp || signIn || name === "passproof") continue;
    if (await answers(candidate, register.start, channel, tried, true)) {
      return candidate;
    }
  }
  throw new UsageError(nothingFits(site, tried));
}

async function answers(
  { profile, site, place }: Candidate,
  probes: Profile["detect"],
  channel: Channel,
  tried: [Profile, Exchange][],
  wantsOptions = false,
): Promise<boolean> {
  const steps = new Compiler(profile, site, place).steps(
    probes,
    "detect",
    "detect",
    place.at("detect"),
  );
  const name = `passproof-probe-${crypto.randomUUID().slice(0, 8)}`;
  const browser = new Browser(channel, [], { name, exists: false });
  let body: unknown;
  for (const step of steps) {
    const { kind, reply, exchange } = await browser.send(step as CompiledRequest);
    const seen = exchange();
    // Some servers drop the connection at a path that they do not know.
    if (
      !reply && !(tried.some(([, { reply }]) => reply) && /^The connection/.test(seen.failure!))
    ) {
      throw new UsageError(seen.failure);
    }
    if (kind === "throttled") throw new UsageError(explainReply(seen, kind));
    tried.push([profile, seen]);
    if (kind !== "accepted") return false;
    body = reply!.json;
  }
  return !wantsOptions || findOptions(body, "register") !== undefined;
}

function nothingFits(site: Site, tried: [Profile, Exchange][]): string {
  const url = site.url.origin + site.path;
  const exchanges = tried.map(([, exchange]) => exchange).filter(({ reply }) => reply);
  const all = (test: (reply: NonNullable<Exchange["reply"]>) => boolean) =>
    exchanges.every(({ reply }) => test(reply!));
  const [first] = exchanges;
  const { status } = first.reply!;
  // The same answer at every path is a gateway's, not the relying party's.
  if (status !== 404 && status >= 300 && all((reply) => reply.status === status)) {
    return `Every request was answered alike: ${describeExchange(first)}. ${
      advise(first, "refused")
    }`;
  }
  const byProfile = new Map(tried.toReversed().map(([{ name }, exchange]) => [name!, exchange]));
  const lines = [...new Set(tried.map(([{ name }]) => name!))].map((name) => {
    const { request, reply } = byProfile.get(name)!;
    const path = truncate(request.url.slice(site.url.origin.length), 70);
    return `  ${name.padEnd(16)} ${plainLine(`${request.method} ${path}`)} -> ${
      reply?.status ?? "no reply"
    }`;
  });
  const page = exchanges.some(({ reply }) => reply!.status === 200 && /^\s*</.test(reply!.body));
  return [
    page
      ? `${url} answers with an HTML page, not with passkey options. If the API is at another host or path, give that as --target. Tried:`
      : `No built-in profile fits ${url}. If the API is under a path, add it to --target. Tried:`,
    ...lines,
    "Next: save a HAR file of one sign-up and one login from your browser's network panel, then run",
    `  ${commandLine("profile", "--har", "passkeys.har", "--out", "profile.jsonc")}`,
    "and pass the result with --profile. To write a profile yourself, see docs/profiles.md.",
  ].join("\n");
}
