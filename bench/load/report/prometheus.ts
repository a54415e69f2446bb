// Live metrics in Prometheus's text format.

import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { errorCode } from "../../../support/system_error.ts";
import { UsageError } from "../../../support/usage_error.ts";
import { latencyOf, STEPS } from "../ceremony_record.ts";
import type { Batch } from "../job.ts";

const BOUNDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, Infinity];

const COUNTERS = {
  ceremonies_total: "Ceremonies that have ended.",
  failures_total: "Failed ceremonies, by the step that failed.",
  dropped_total: "Arrivals that could not start.",
  requests_total: "HTTP requests.",
  sent_bytes_total: "Bytes sent.",
  received_bytes_total: "Bytes received.",
};
const HISTOGRAMS = {
  ceremony_duration_seconds: "Time from a ceremony's scheduled start to its end.",
  step_duration_seconds: "Time of one step of a ceremony.",
};

/** Totals since the command began. Every label value is one of ours, so none needs escaping. */
export class Metrics {
  readonly #counters = new Map<string, Map<string, number>>();
  readonly #histograms = new Map<string, Map<string, { sum: number; buckets: number[] }>>();

  /** Takes in one worker's latest results. */
  add({ records, dropped, usage }: Batch): void {
    this.#count("dropped_total", "", dropped);
    this.#count("requests_total", "", usage.requests);
    this.#count("sent_bytes_total", "", usage.bytesSent);
    this.#count("received_bytes_total", "", usage.bytesReceived);
    for (const record of records) {
      const { status, failure, stepMs } = record;
      const scenario = `scenario="${record.scenario}"`;
      this.#count("ceremonies_total", `{${scenario},outcome="${status}"}`, 1);
      if (failure) this.#count("failures_total", `{${scenario},step="${failure.step}"}`, 1);
      if (status !== "abandoned") {
        this.#observe("ceremony_duration_seconds", scenario, latencyOf(record));
      }
      stepMs.forEach((ms, i) =>
        this.#observe("step_duration_seconds", `${scenario},step="${STEPS[i]}"`, ms)
      );
    }
  }

  /** Returns the page that a scrape gets. */
  text(): string {
    const lines: string[] = [];
    const describe = (name: string, help: string, type: string) =>
      lines.push(`# HELP passproof_${name} ${help}`, `# TYPE passproof_${name} ${type}`);
    for (const [name, help] of Object.entries(COUNTERS)) {
      describe(name, help, "counter");
      for (const [labels, value] of this.#counters.get(name) ?? []) {
        lines.push(`passproof_${name}${labels} ${value}`);
      }
    }
    for (const [name, help] of Object.entries(HISTOGRAMS)) {
      describe(name, help, "histogram");
      for (const [labels, { sum, buckets }] of this.#histograms.get(name) ?? []) {
        let count = 0;
        BOUNDS.forEach((bound, i) => {
          const le = bound === Infinity ? "+Inf" : bound;
          lines.push(`passproof_${name}_bucket{${labels},le="${le}"} ${count += buckets[i]}`);
        });
        lines.push(`passproof_${name}_sum{${labels}} ${sum}`);
        lines.push(`passproof_${name}_count{${labels}} ${count}`);
      }
    }
    return `${lines.join("\n")}\n`;
  }

  #count(name: keyof typeof COUNTERS, labels: string, amount: number): void {
    const series = entry(this.#counters, name, () => new Map());
    series.set(labels, (series.get(labels) ?? 0) + amount);
  }

  #observe(name: keyof typeof HISTOGRAMS, labels: string, ms: number): void {
    const series = entry(this.#histograms, name, () => new Map());
    const histogram = entry(series, labels, () => ({ sum: 0, buckets: BOUNDS.map(() => 0) }));
    histogram.sum += ms / 1000;
    histogram.buckets[BOUNDS.findIndex((bound) => ms / 1000 <= bound)]++;
  }
}

function entry<V>(map: Map<string, V>, key: string, make: () => V): V {
  if (!map.has(key)) map.set(key, make());
  return map.get(key)!;
}

/** Serves `/metrics` at `PORT` on loopback, or at `HOST:PORT`. */
export async function serveMetrics(
  metrics: Metrics,
  address: string,
): Promise<{ url: string; close(): void }> {
  const match = /^(?:(.*):)?(\d{1,5})$/.exec(address);
  if (!match || Number(match[2]) > 65535) {
    throw new UsageError(`Cannot serve metrics at "${address}". Give a port, or HOST:PORT`);
  }
  const host = match[1] || "127.0.0.1";
  const server = createServer((request, reply) => {
    if (request.url?.split("?")[0] !== "/metrics") return void reply.writeHead(404).end();
    reply.setHeader("content-type", "text/plain; version=0.0.4; charset=utf-8").end(metrics.text());
  });
  server.listen(Number(match[2]), host.replace(/^\[|\]$/g, ""));
  await once(server, "listening").catch((error) => {
    const why = errorCode(error) === "EADDRINUSE" ? "the port is in use" : error.message;
    throw new UsageError(`Cannot serve metrics at "${address}": ${why}`);
  });
  return {
    url: `http://${host}:${(server.address() as AddressInfo).port}/metrics`,
    close: () => server.close().closeAllConnections(),
  };
}
