// Timing that holds up on a busy machine: contenders take short turns, and medians are compared.

/** One operation. It may return a promise. */
export type Operation = () => unknown;

/** Runs something for a while, and returns the microseconds that one operation took. */
export type Sampler = () => Promise<number>;

/** Repeats `work` for at least `ms` milliseconds. Returns microseconds per operation. */
export async function timeFor(ms: number, operation: Operation): Promise<number> {
  const start = performance.now();
  let count = 0, elapsed: number;
  do {
    const result = operation();
    if (result instanceof Promise) await result;
    count++;
  } while ((elapsed = performance.now() - start) < ms);
  return elapsed * 1000 / count;
}

/** Gives each contender `rounds` turns, in rotation. Returns each one's results. */
export async function sampleInRotation(rounds: number, samplers: Sampler[]): Promise<number[][]> {
  const results = samplers.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, sampler] of samplers.entries()) results[i].push(await sampler());
  }
  return results;
}

/** Returns each work's median microseconds, once warm. A turn is long enough to pay for its garbage. */
export async function medianTimes(...operations: Operation[]): Promise<number[]> {
  for (const operation of operations) await timeFor(400, operation);
  return (await sampleInRotation(15, operations.map((operation) => () => timeFor(100, operation))))
    .map(median);
}

/** The middle value. */
export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The arithmetic mean. */
export function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value) / values.length;
}

/** Runs a program to its end and returns what it printed. Throws if it fails. */
export async function run(
  program: string,
  args: string[],
  options: Deno.CommandOptions = {},
): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(program, { ...options, args })
    .output();
  const decoder = new TextDecoder();
  if (!success) throw new Error(`${program} ${args[0]} failed:\n${decoder.decode(stderr)}`);
  return decoder.decode(stdout);
}
