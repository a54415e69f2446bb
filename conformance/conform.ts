import { applyBaseline, readBaseline } from "./report/baseline.ts";
import type { Report } from "./report/report.ts";
import { runChecks, type RunOptions } from "./run/run.ts";
import { connect, type ConnectOptions } from "./target/connect.ts";
import type { Target } from "./target/target.ts";

/**
 * A relying party: its URL, its request handler, or a {@linkcode Target} that you close yourself.
 */
export type TargetSource = ConnectOptions["target"] | URL | Target;

/** How to reach the relying party, and what to check. */
export interface ConformOptions extends Omit<ConnectOptions, "target">, RunOptions {
  /** The path of a baseline file, whose findings are marked as `known`. */
  baseline?: string;
}

/**
 * Runs the suite and returns the report. It creates accounts on the target. It throws when the
 * options are wrong or the target cannot be reached; later trouble is the report's `error`.
 *
 * ```ts ignore
 * const report = await conform("http://localhost:8080", { only: ["login/origin"] });
 * for (const check of report.checks) console.log(check.status, check.id);
 * ```
 */
export async function conform(source: TargetSource, options: ConformOptions = {}): Promise<Report> {
  const baseline = options.baseline === undefined ? undefined : readBaseline(options.baseline);
  const address = source instanceof URL ? source.href : source;
  const target = typeof address === "object"
    ? address
    : await connect({ ...options, target: address });
  try {
    const report = await runChecks(target, options);
    return baseline ? applyBaseline(report, baseline) : report;
  } finally {
    if (target !== source) await target.close();
  }
}
