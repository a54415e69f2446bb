// The flags that say which server to talk to, shared by the commands that talk to one.

import process from "node:process";
import type { Command } from "commander";
import { readAccounts } from "../conformance/target/accounts/account_list.ts";
import { connect, type ConnectOptions, HANDLER_URL } from "../conformance/target/connect.ts";
import {
  basicAuthorization,
  parseOrigin,
  parseTarget,
} from "../conformance/target/http/address.ts";
import { isPublicHeader, MASK } from "../conformance/target/http/secrets.ts";
import { importModule, isModulePath } from "../conformance/target/profile/module.ts";
import { isHeaderName } from "../conformance/target/profile/request.ts";
import type { Exchange, Target } from "../conformance/target/target.ts";
import { duration, integer, repeatable } from "../support/flags.ts";
import { plainLine, plainText, truncate } from "../support/text.ts";
import { MB, readTextFile } from "../support/text_file.ts";
import { UsageError } from "../support/usage_error.ts";

/** The flags, as commander parses them. */
export interface TargetFlags {
  target?: string;
  profile?: string;
  origin?: string;
  header?: string[];
  ca?: string;
  timeout?: number;
  pace?: number;
  concurrency?: number;
  userTemplate?: string;
  user?: string;
  accounts?: string;
  verbose?: boolean;
  script?: string;
  browser?: string;
}

const MAX_SHOWN_BODY = 4000;

/** Adds the flags to a command. */
export function addTargetOptions(command: Command): Command {
  command
    .option("--target <url>", "the server's base URL (default: the built-in reference server)")
    .option(
      "--profile <name|file>",
      "how to talk to it: a built-in name, a file or a module (default: detected)",
    )
    .option("--origin <url>", "the origin of its sign-in page or app (default: the target's)");
  return addConnectionOptions(command)
    .option("--pace <time>", "the least time between two requests", duration)
    .option("--concurrency <n>", "the most ceremonies in flight", integer(1))
    .option("--user-template <text>", "the name of new accounts, such as {label}@example.com")
    .option("--user <name>", "use this one account, which exists (password: PASSPROOF_PASSWORD)")
    .option("--accounts <file>", "use the existing accounts that this JSON or CSV file lists")
    .option("--verbose", "show every request and reply, with secrets masked");
}

/** Adds the flags that a server may need before it answers at all. */
export function addConnectionOptions(command: Command): Command {
  return command
    .option("--header <header>", "'Name: value' for every request; repeatable", repeatable)
    .option("--ca <file>", "a PEM file of further certificate authorities to trust")
    .option("--timeout <time>", "the time allowed for one request (default: 10s)", duration);
}

/** Adds the flags of the commands that can drive a browser. */
export function addBrowserOptions(command: Command, scriptUse: string): Command {
  return command
    .option("--script <file>", `Playwright steps that sign up and log in, ${scriptUse}`)
    .option("--browser <path>", "the Chromium or Chrome to use (default: the one installed)");
}

/** Connects to the target; with none, to a reference server that ends when the target is closed. */
export async function openTarget(
  flags: TargetFlags,
  overrides: Partial<ConnectOptions> = {},
): Promise<Target> {
  const options = {
    log: (line: string) => void process.stderr.write(`${line}\n`),
    ...connectOptions(flags),
    ...flags.verbose && { onExchange: showExchange },
    ...overrides,
  };
  if (flags.script !== undefined) return openPage(flags, options);
  if (flags.browser !== undefined) throw new UsageError("--browser is of use only with --script");
  if (flags.target !== undefined || await moduleProvidesServer(flags.profile)) {
    return connect(options);
  }
  if (flags.profile !== undefined && !["passproof", "xk6-passkeys"].includes(flags.profile)) {
    throw new UsageError("--profile needs --target, the base URL of the server that it describes");
  }
  const { startReferenceRp } = await import("../fixtures/rp/mod.ts");
  const server = await startReferenceRp({ origin: flags.origin && parseOrigin(flags.origin) });
  try {
    const target = await connect({
      ...options,
      target: server.url,
      profile: flags.profile ?? "passproof",
    });
    const { close } = target;
    return Object.assign(target, { close: () => close().finally(() => server.close()) });
  } catch (error) {
    await server.close();
    throw error;
  }
}

async function openPage(flags: TargetFlags, options: ConnectOptions): Promise<Target> {
  const { target, script = "", browser } = flags;
  if (target === undefined) throw new UsageError("--script needs --target, the URL of the site");
  if ((flags.profile ?? flags.origin) !== undefined) {
    throw new UsageError(
      "With --script, the page sends its own requests from its own origin. Leave out --profile and --origin",
    );
  }
  const { connectThroughPage } = await import("../conformance/target/page/page_target.ts");
  return connectThroughPage({ ...options, target, script, browser });
}

/** Reads the files that the flags name. The result is plain data, so a worker can be sent it. */
export function connectOptions(flags: TargetFlags): ConnectOptions {
  const chosen = (["userTemplate", "user", "accounts"] as const).filter((key) =>
    flags[key] !== undefined
  );
  if (chosen.length > 1) {
    throw new UsageError("Give only one of --user-template, --user and --accounts");
  }
  if (flags.user === "") throw new UsageError("--user needs the name of an account");
  // Credentials in the URL become a header, because workers are given the URL without them.
  const authorization = flags.target?.includes("@") &&
    basicAuthorization(parseTarget(flags.target));
  const password = flags.user && process.env.PASSPROOF_PASSWORD;
  const user = flags.user ? [{ name: flags.user, ...password ? { password } : {} }] : undefined;
  return {
    target: flags.target ?? flags.origin?.match(/^https?:.*/)?.[0] ?? HANDLER_URL,
    profile: flags.profile,
    origin: flags.origin,
    headers: { ...authorization && { authorization }, ...parseHeaders(flags.header ?? []) },
    ca: flags.ca &&
      readTextFile(flags.ca, { what: "file for --ca", maxBytes: 4 * MB, lenient: true }),
    timeoutMs: flags.timeout,
    paceMs: flags.pace,
    concurrency: flags.concurrency,
    userTemplate: flags.userTemplate,
    accounts: flags.accounts === undefined ? user : readAccounts(flags.accounts),
  };
}

/** Returns the arguments that reach the same target again, with secrets masked. */
export function repeatFlags(flags: TargetFlags): string[] {
  const time = (ms?: number) => ms && `${ms}ms`;
  const pairs = [
    ["--target", flags.target?.replace(/^(\w+:\/\/)?[^/]*@/, `$1${MASK}@`)],
    ["--profile", flags.profile],
    ["--script", flags.script],
    ["--browser", flags.browser],
    ["--origin", flags.origin],
    ...(flags.header ?? []).map((header) => ["--header", maskHeader(header)]),
    ["--ca", flags.ca],
    ["--timeout", time(flags.timeout)],
    ["--pace", time(flags.pace)],
    ["--concurrency", flags.concurrency],
    ["--user-template", flags.userTemplate],
    ["--user", flags.user],
    ["--accounts", flags.accounts],
  ];
  return pairs.filter(([, value]) => value !== undefined).flat().map(String);
}

function maskHeader(line: string): string {
  const [name] = line.split(":");
  return isPublicHeader(name.trim()) ? line : `${name}: ${MASK}`;
}

async function moduleProvidesServer(profile: string | undefined): Promise<boolean> {
  if (!profile || !isModulePath(profile)) return false;
  const { handler, connect } = await importModule(profile);
  return Boolean(handler ?? connect);
}

// Commander does not parse this flag, because its errors would print the value, maybe a secret.
function parseHeaders(lines: string[]): Record<string, string> {
  const headers = new Map<string, string>();
  for (const line of lines) {
    const [, typed = "", value] = /^\s*([^:]*?)\s*:[ \t]*(.*?)\s*$/.exec(line) ?? [];
    if (!isHeaderName(typed) || /[^\t -~\u0080-\uffff]/.test(value)) {
      throw new UsageError(
        "--header needs a name, a colon and a value on one line, such as 'X-Key: abc'",
      );
    }
    if (value === MASK) {
      throw new UsageError(`Put the value of --header ${typed} in place of ${MASK}`);
    }
    const name = typed.toLowerCase();
    const earlier = headers.has(name) ? headers.get(name) + (name === "cookie" ? "; " : ", ") : "";
    headers.set(name, earlier + value);
  }
  return Object.fromEntries(headers);
}

/** Prints an exchange on standard error, for `--verbose`. */
export function showExchange({ step, request, reply, failure }: Exchange): void {
  const lines = (mark: string, first: string, headers: Record<string, string>, body?: string) =>
    [
      ...[first, ...Object.entries(headers).map((header) => header.join(": "))].map(plainLine),
      ...body ? plainText(truncate(body.trimEnd(), MAX_SHOWN_BODY)).split("\n") : [],
    ].map((line) => `${mark} ${line}\n`).join("");
  process.stderr.write(
    lines(">", `${request.method} ${request.url} (${step})`, request.headers, request.body) +
      (reply
        ? lines("<", `${reply.status}`, reply.headers, reply.body)
        : lines("!", failure!, {})) +
      "\n",
  );
}
