// Timing that tolerates a busy machine: operations are sampled in rotation, and compared by round.

/** The code to be timed. It may return a promise. */
export type Operation = () => unknown;

/** Runs something for a while, and returns the microseconds that one operation took. */
export type Sampler = () => Promise<number>;

/** Repeats `operation` for at least `ms` milliseconds. Returns microseconds per operation. */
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

/** Calls each sampler `rounds` times, in rotation. Returns each one's samples. */
export async function sampleInRotation(rounds: number, samplers: Sampler[]): Promise<number[][]> {
  const results = samplers.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, sampler] of samplers.entries()) results[i].push(await sampler());
  }
  return results;
}

/**
 * Returns each operation's times in microseconds, after a warm-up. A sample is long enough to
 * include the garbage collection that the operation causes.
 */
export async function sampleTimes(...operations: Operation[]): Promise<number[][]> {
  for (const operation of operations) await timeFor(400, operation);
  return await sampleInRotation(15, operations.map((operation) => () => timeFor(100, operation)));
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
  const [output, errors] = [decoder.decode(stdout), decoder.decode(stderr)];
  if (!success) throw new Error(`${program} ${args.join(" ")} failed:\n${output}${errors}`);
  return output;
}
