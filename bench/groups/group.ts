import { timeFor, type Work } from "../measure.ts";

/** Declares a Deno.bench group. Its first case is the baseline. */
export async function group(name: string, cases: Record<string, Work>): Promise<void> {
  for (const [i, [title, work]] of Object.entries(cases).entries()) {
    // Deno.bench warms up too briefly for the kernel to reach its largest table.
    const result = work();
    await result;
    await timeFor(100, work);
    const fn = result instanceof Promise ? async () => void await work() : () => void work();
    Deno.bench({ group: name, name: title, baseline: i === 0, fn });
  }
}
