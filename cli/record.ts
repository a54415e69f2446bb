import process from "node:process";
import { createInterface } from "node:readline";
import type { Command } from "commander";
import { recordByHand } from "../conformance/recording/live/by_hand.ts";
import { recordByScript } from "../conformance/recording/live/by_script.ts";
import { profileOfVisit, type Recorded } from "../conformance/recording/live/record.ts";
import type { Visit } from "../conformance/recording/live/recorder.ts";
import { profileText } from "../conformance/recording/profile_text.ts";
import { openConnection } from "../conformance/target/connection.ts";
import { defaultOrigin, parseTarget } from "../conformance/target/http/address.ts";
import { Script } from "../conformance/target/page/script.ts";
import { openSite } from "../conformance/target/page/site.ts";
import { toExchange } from "../conformance/target/page/traffic.ts";
import type { Site } from "../conformance/target/page/visitor.ts";
import { interruptible } from "../support/interrupt.ts";
import { commandLine } from "../support/invocation.ts";
import { outputFile, requireDistinctFiles } from "../support/output_file.ts";
import { printWrapped, type Terminal, terminal } from "../support/terminal.ts";
import { plainLine } from "../support/text.ts";
import { UsageError } from "../support/usage_error.ts";
import { printSummary } from "./profile_summary.ts";
import {
  addBrowserOptions,
  addConnectionOptions,
  connectOptions,
  repeatFlags,
  showExchange,
  type TargetFlags,
} from "./target_options.ts";

interface Flags extends TargetFlags {
  target: string;
  out: string;
}

/** Defines `record`. */
export function define(command: Command): void {
  command
    .description(
      "Sign up and log in once in Chromium, and get a profile that has been tried. This creates a few accounts.",
    )
    .requiredOption("--target <url>", "the page to open")
    .requiredOption("--out <file>", "the profile to write (- for standard output)");
  addConnectionOptions(addBrowserOptions(command, "in place of doing that by hand"))
    .option("--verbose", "show every request and reply, with secrets masked")
    .addHelpText("after", "\nExit code: 0 the profile is ready; 2 it is not.")
    .action(record);
}

async function record(flags: Flags): Promise<void> {
  requireDistinctFiles({ "--script": flags.script, "--out": flags.out });
  const file = outputFile(flags.out);
  const out = terminal(flags.out === "-" ? process.stderr : process.stdout);
  const visit = await visitSite(flags, out);
  printWrapped(out, ...visit.failures);
  const { target: _, headers, ...options } = connectOptions(flags);
  const recorded = await profileOfVisit(visit, (server) => {
    out.progress("Trying the profile with new users…");
    return {
      ...options,
      // The page that was opened may be on another server than the passkeys.
      headers: isTarget(server, flags) ? headers : {},
      env: process.env,
      ...flags.verbose && { onExchange: showExchange },
    };
  });
  file.write(profileText(recorded.inference));
  printSummary(recorded.inference, out);
  printResult(recorded, flags, out);
}

async function visitSite(flags: Flags, out: Terminal): Promise<Visit> {
  const script = flags.script === undefined ? undefined : await Script.load(flags.script);
  const options = { ...connectOptions(flags), target: flags.target };
  const connection = await openConnection(options);
  const { channel } = connection;
  const settings = { path: flags.browser, ca: options.ca, visible: !script };
  const site = await openSite(flags.target, connection, settings).finally(() => channel.close());
  if (flags.verbose) {
    site.onExchange = (exchange, passwords = []) =>
      showExchange(channel.settings.secrets.maskExchange(toExchange("page", exchange), passwords));
  }
  const say = (text: string) => printWrapped(out, text);
  try {
    return await interruptible((signal) =>
      new Promise<Visit>((resolve, reject) => {
        signal.onabort = () => reject(new UsageError("The recording was interrupted"));
        (script ? recordByScript(site, script, say) : guidedFromTerminal(site, say))
          .then(resolve, reject);
      })
    );
  } finally {
    await site.browser.close();
  }
}

async function guidedFromTerminal(site: Site, say: (text: string) => void): Promise<Visit> {
  const input = createInterface({ input: process.stdin });
  const lines = input[Symbol.asyncIterator]();
  site.browser.once("disconnected", () => input.close());
  try {
    return await recordByHand(site, { say, readLine: async () => (await lines.next()).value });
  } finally {
    input.close();
  }
}

function isTarget(server: string, { target }: Flags): boolean {
  return server === defaultOrigin(parseTarget(target));
}

function printResult(
  { inference: { server, problems, profile }, failure }: Recorded,
  flags: Flags,
  out: Terminal,
): void {
  const say = (text: string) => printWrapped(out, text);
  const conform = (changes: TargetFlags) =>
    out.print(plainLine(`  ${commandLine("conform", ...repeatFlags({ ...flags, ...changes }))}`));
  if (problems.length === 0) {
    say(`Wrote ${flags.out}. It is ready: a new user registered and logged in with it. Next:`);
    const basicAuth = isTarget(server, flags) && /[^/]*@/.exec(flags.target)?.[0];
    return conform({
      target: basicAuth ? server.replace("//", `//${basicAuth}`) : server,
      header: isTarget(server, flags) ? flags.header : [],
      profile: flags.out,
      script: undefined,
      browser: undefined,
    });
  }
  process.exitCode = 2;
  say(`Wrote ${flags.out}, but it is not ready.`);
  for (const problem of failure ? [failure.message] : problems) say(`${problem}.`);
  if (failure?.exchange) showExchange(failure.exchange);
  if (!profile.login && !profile.usernamelessLogin && !profile.secondFactorLogin) return;
  say(
    "Correct that step in the profile (docs/profiles.md). Or, as you must if the page computes or " +
      "scrambles what it sends, judge the site through its page (docs/scripts.md):",
  );
  conform({ script: flags.script ?? "steps.mjs" });
}
