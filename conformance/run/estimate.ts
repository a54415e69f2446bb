// About what a run will cost, from what the checks of each group cost on the reference server.

import type { Check } from "../checks/check.ts";
import type { Traits } from "../target/target.ts";

/** The usual figure, and the one for a server whose ceremonies cost more. */
export type Range = [usual: number, most: number];

/** What a run is likely to cost a server that has no findings. */
export interface Estimate {
  requests: Range;
  /** The accounts that it creates. */
  accounts: Range;
}

/** The usual and the most requests, then the usual and the most accounts. */
type Cost = [number, number, number, number];

// e2e/catalogue_test.ts and e2e/quick_test.ts compare runs with these means.
const PROBE: Cost = [62, 90, 4, 5];
const PER_CHECK: Record<Check["group"], Cost> = {
  "register": [5.7, 6.3, 0.15, 1.1],
  "login": [5.7, 13, 0.03, 0.2],
  "account": [22, 45, 0.8, 1.5],
  "well-known": [0, 1, 0, 0],
  "server": [8, 8, 0, 1],
};

/** Returns figures that are rounded to two digits, but never to above `maxAccounts`. */
export function estimateCost(
  checks: Check[],
  traits: Traits,
  { quick, maxAccounts = Infinity }: { quick?: boolean; maxAccounts?: number },
): Estimate {
  const costs = checks.map(({ group }): Cost => {
    const [usual, most, ...accounts] = PER_CHECK[group];
    // Checks cost most through a second login, and there a quick run leaves many out.
    return [usual, quick ? usual * 1.15 : most, ...accounts];
  });
  const [requests, mostRequests, accounts, mostAccounts] = PROBE.map((probe, i) =>
    Number(Math.ceil(costs.reduce((sum, cost) => sum + cost[i], probe)).toPrecision(2))
  );
  const cap = traits.accounts === "created" ? maxAccounts : 0;
  const usualAccounts = traits.passkeysPerAccount === 1 ? mostAccounts : accounts;
  return {
    requests: [requests, mostRequests],
    accounts: [Math.min(usualAccounts, cap), Math.min(mostAccounts, cap)],
  };
}
