import hdr from "hdr-histogram-js";

/** A distribution's figures, in milliseconds. All 0 when there is no sample. */
export interface LatencySummary {
  count: number;
  min: number;
  mean: number;
  p50: number;
  p90: number;
  p95: number;
  p99: number;
  max: number;
}

/** An HDR histogram of times, kept in microseconds. Its size does not grow with its count. */
export class Latencies {
  readonly #histogram: hdr.Histogram;
  // The histogram rounds its extremes and its mean; these three are exact.
  #min = Infinity;
  #max = 0;
  #sum = 0;

  /** `digits` is how many significant digits a percentile has. */
  constructor(digits: 2 | 3 = 3) {
    this.#histogram = hdr.build({ bitBucketSize: 64, numberOfSignificantValueDigits: digits });
  }

  /** Adds a sample. */
  record(ms: number): void {
    if (ms < 0) ms = 0;
    this.#histogram.recordValue(Math.round(ms * 1000));
    if (ms < this.#min) this.#min = ms;
    if (ms > this.#max) this.#max = ms;
    this.#sum += ms;
  }

  /** Returns the time that `percent` per cent of the samples do not exceed. */
  percentile(percent: number): number {
    return round(Math.min(this.#histogram.getValueAtPercentile(percent) / 1000, this.#max));
  }

  /** Returns the figures that reports show. */
  summary(): LatencySummary {
    const count = this.#histogram.totalCount;
    return {
      count,
      min: count && round(this.#min),
      mean: count && round(this.#sum / count),
      p50: this.percentile(50),
      p90: this.percentile(90),
      p95: this.percentile(95),
      p99: this.percentile(99),
      max: round(this.#max),
    };
  }
}

/** Rounds to three decimals, which for a time is a microsecond. */
export function round(value: number): number {
  return Math.round(value * 1000) / 1000;
}
