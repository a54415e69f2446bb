// `deno task interop:record`: a product that is recorded by a script, or judged through its page,
// must get the verdicts that its built-in profile gives.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { CheckResult, Report } from "../../conformance/report/report.ts";
import { cacheFolder, install, run, runOrThrow, start } from "./launch.ts";
import { findServer, type Server } from "./servers.ts";

const CLI = fileURLToPath(new URL("../../cli.ts", import.meta.url));
const PERMISSIONS = ["net", "read", "write", "env", "run", "sys"].map((name) => `--allow-${name}`);
const PASSPROOF = [Deno.execPath(), "run", ...PERMISSIONS, CLI] as const;
// Requests that are sent at once overlap in some runs and not in others.
const DEPENDS_ON_TIMING = /race$|\/at-once\//;
const THROUGH_PAGE = ["keycloak"];

async function conform(server: Server, name: string, ...flags: string[]): Promise<CheckResult[]> {
  const path = join(cacheFolder(server), `${name}.json`);
  await run(server, [...PASSPROOF, "conform", ...flags, "--json", path]);
  const report: Report = JSON.parse(readFileSync(path, "utf8"));
  if (report.error) throw new Error(`${path}: ${report.error}`);
  return report.checks;
}

/** Prints how two runs differ, and returns whether they agree. IDs stay in the reports. */
function agree(
  label: string,
  expected: CheckResult[],
  found: CheckResult[],
  maySkip: boolean,
): boolean {
  const statuses = new Map(expected.map(({ id, status }) => [id, status]));
  const isFinding = (status?: string) => status === "fail" || status === "warn";
  const decided = found.filter(({ id, status }) =>
    status !== "skip" && statuses.get(id) !== "skip"
  );
  const different = found.filter(({ id, status }) => {
    const other = statuses.get(id);
    if (DEPENDS_ON_TIMING.test(id) && status !== "error") return false;
    if (status === "skip" || other === "skip") {
      return !maySkip && (isFinding(status) || isFinding(other));
    }
    return status !== other;
  });
  const mark = different.length > 0 ? "FAILED" : "ok    ";
  console.log(
    `${mark} ${label}: both decide ${decided.length} checks, and ${different.length} differ`,
  );
  return different.length === 0;
}

// A page is slow, so it gets one check of each subject with each status, of either ceremony in turn.
function sampleOf(checks: CheckResult[]): string[] {
  const groups = Map.groupBy(
    checks.filter(({ id, status }) => status !== "skip" && !id.includes("/property/")),
    ({ id, status }) => `${id.split("/")[1]} ${status}`,
  );
  return [...groups.values()].flatMap((group, i) => ["--only", group.at(-(i % 2))!.id]);
}

async function compare(server: Server): Promise<boolean[]> {
  const script = fileURLToPath(
    new URL(`../scripts/${server.name.replace("-", "_")}.mjs`, import.meta.url),
  );
  await install(server);
  const running = await start(server);
  try {
    const target = ["--target", running.url + (server.path ?? "")];
    const byScript = [...target, "--script", script, "--timeout", "30s"];
    const builtIn = conform(server, "built-in", ...target);
    const recorded = async () => {
      const profile = "recorded.jsonc";
      await runOrThrow(server, [...PASSPROOF, "record", ...byScript, "--out", profile]);
      const found = await conform(
        server,
        "recorded",
        "--target",
        running.url,
        "--profile",
        profile,
      );
      return agree(`${server.name}, recorded`, await builtIn, found, false);
    };
    const throughPage = async () => {
      const found = await conform(server, "page", ...byScript, ...sampleOf(await builtIn));
      return agree(`${server.name}, through its page`, await builtIn, found, true);
    };
    return await Promise.all([
      recorded(),
      ...THROUGH_PAGE.includes(server.name) ? [throughPage()] : [],
    ]);
  } finally {
    await running.stop();
  }
}

for (const name of Deno.args.length > 0 ? Deno.args : ["better-auth", "gitea", "keycloak"]) {
  const server = findServer(name);
  if ((await compare(server)).every(Boolean)) continue;
  console.log(`       The reports are in ${cacheFolder(server)}`);
  Deno.exitCode = 1;
}
