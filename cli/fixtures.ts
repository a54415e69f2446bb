import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { callerAt, resolveRpId } from "../authenticator/client/origin.ts";
import { VERDICTS } from "../authenticator/faults/rule.ts";
import { FIXTURE_DEFINITIONS, type FixtureDefinition, fixtureFolder } from "../fixtures/files.ts";
import { repeatable } from "../support/flags.ts";
import { outputFile } from "../support/output_file.ts";
import { type Filter, select } from "../support/select.ts";
import { terminal } from "../support/terminal.ts";
import { count, plainLine } from "../support/text.ts";
import { UsageError } from "../support/usage_error.ts";

interface Flags extends Filter {
  out?: string;
  seed: string;
  origin?: string;
  rpId?: string;
  harsh?: boolean;
  list?: boolean;
  authoritySeed?: string;
  now?: Date;
}

// Fixed, so that a seed always gives the same files.
const DEFAULT_TIME = "2026-01-01T00:00:00Z";

/** Defines `fixtures`. */
export function define(command: Command): void {
  command
    .option("--out <dir>", "the folder to write to")
    .option("--seed <text>", "fixes every key, ID and challenge", "passproof")
    .option("--origin <url>", "the relying party's origin (default: https://example.com)")
    .option("--rp-id <domain>", "its RP ID (default: the origin's host)")
    .option("--only <glob>", "write only these sets, such as 'login/*' (repeatable)", repeatable)
    .option("--skip <glob>", "leave out these sets (repeatable)", repeatable)
    .option("--harsh", "add the sets that could exhaust a verifier")
    .option("--list", "list the sets and write nothing")
    .option("--authority-seed <text>", "seed of the test attestation root (default: passproof)")
    .option(
      "--now <time>",
      `the time in SafetyNet responses, or now (default: ${DEFAULT_TIME})`,
      parseTime,
    )
    .action(run);
}

function run(flags: Flags): void {
  const { out, seed, authoritySeed, now = new Date(DEFAULT_TIME) } = flags;
  const definitions = definitionsOf(flags);
  const { print } = terminal();
  if (flags.list) {
    for (const { fault } of definitions) {
      print(`${fault.id}\t${VERDICTS[fault.rule]}\t${fault.summary}`);
    }
    return;
  }
  if (!out) throw new UsageError("Give a folder to write to, such as --out passkey-fixtures");
  const settings = { seed, authoritySeed, now, ...siteOf(flags) };
  const index = join(out, "index.json");
  outputFile(index);
  refuseToOverwriteOtherFiles(out, index);

  const { files, fixtures, skipped } = fixtureFolder(definitions, settings);
  const outputs = [...files].map(([path, text]) => [outputFile(join(out, path)), text] as const);
  for (const [file, text] of outputs) file.write(text);

  const verdicts = ["valid", "invalid", "acceptable"]
    .map((verdict) => `${fixtures.filter((one) => one.verdict === verdict).length} ${verdict}`);
  print(`Wrote ${count(fixtures.length, "set")} (${verdicts.join(", ")}). See ${plainLine(index)}`);
  if (skipped.length > 0) {
    print(`Left out ${count(skipped.length, "set")} that cannot be made here; the index says why`);
  }
}

function definitionsOf({ only, skip, harsh }: Flags): FixtureDefinition[] {
  const named = FIXTURE_DEFINITIONS.map((one) => ({ ...one, id: one.fault.id }));
  const selected = select(named, { only, skip }, "set");
  const definitions = selected.filter(({ fault }) => harsh || !fault.harsh);
  if (definitions.length === 0) throw new UsageError("Those sets are written only with --harsh");
  return definitions;
}

function siteOf({ origin, rpId }: Flags): { origin?: string; rpId?: string } {
  if (origin === undefined && rpId === undefined) return {};
  try {
    const address = origin ?? rpId!;
    const hasScheme = /:(?!\d)/.test(address);
    const scheme = /^([^/:]+\.)?localhost\b(?!\.)/.test(address) ? "http" : "https";
    const caller = callerAt(hasScheme ? address : `${scheme}://${address}`);
    // Assume that the RP ID trusts the origin, so that an app or a related origin can be given.
    return { origin: caller.origin, rpId: resolveRpId(caller, rpId, [caller.origin]) };
  } catch (error) {
    throw new UsageError(`Cannot use --origin and --rp-id: ${(error as Error).message}`);
  }
}

// The user may have files of their own with names such as index.json and schema.json.
function refuseToOverwriteOtherFiles(out: string, index: string): void {
  const taken = ["index.json", "schema.json", "root.pem", "metadata.jwt"]
    .map((name) => join(out, name)).find((path) => existsSync(path));
  const isOurs = () => existsSync(index) && readFileSync(index, "utf8").includes('"sets": [');
  if (taken && !isOurs()) {
    throw new UsageError(
      `"${taken}" is not from this command and would be lost. Give another --out`,
    );
  }
}

function parseTime(text: string): Date {
  if (text === "now") return new Date();
  const date = new Date(text);
  const isIso = /^2\d{3}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/.test(text);
  if (isIso && !Number.isNaN(date.getTime())) return date;
  throw new InvalidArgumentError(`Give now, or a time with its zone, such as ${DEFAULT_TIME}.`);
}
