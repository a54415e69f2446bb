import { type Operation, timeFor } from "../measure.ts";

/** Declares a Deno.bench group. Its first case is the baseline. */
export async function group(name: string, cases: Record<string, Operation>): Promise<void> {
  for (const [i, [title, operation]] of Object.entries(cases).entries()) {
    // Deno.bench warms up too briefly for the kernel to reach its largest table.
    const result = operation();
    await result;
    await timeFor(100, operation);
    const fn = result instanceof Promise
      ? async () => void await operation()
      : () => void operation();
    Deno.bench({ group: name, name: title, baseline: i === 0, fn });
  }
}
