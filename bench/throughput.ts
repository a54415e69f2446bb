// Signatures and logins a second, on one thread and on all cores.

import { formatNumber } from "./table.ts";
import type { Workload } from "./throughput_worker.ts";

async function perSecond(workers: Worker[], workload: Workload): Promise<string> {
  const times = await Promise.all(workers.map((worker) =>
    new Promise<number>((resolve, reject) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = reject;
      worker.postMessage(workload);
    })
  ));
  return formatNumber(times.reduce((sum, microseconds) => sum + 1e6 / microseconds, 0));
}

/** Measures the rates, and returns the rows of a table. */
export async function measureThroughput(): Promise<string[][]> {
  const cores = navigator.hardwareConcurrency;
  const script = import.meta.resolve("./throughput_worker.ts");
  const workers = Array.from({ length: cores }, () => new Worker(script, { type: "module" }));
  const rows = [["A second", "One thread", `All ${cores} cores`]];
  for (const workload of ["ES256 logins", "RS256 signatures", "ES256 signatures"] as const) {
    await perSecond(workers, workload); // Warms every worker up.
    rows.push([
      workload,
      await perSecond(workers.slice(0, 1), workload),
      await perSecond(workers, workload),
    ]);
  }
  for (const worker of workers) worker.terminate();
  return rows;
}
