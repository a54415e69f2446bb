// Timing that holds up on a busy machine: contenders take short turns, and medians are compared.

/** One operation. It may return a promise. */
export type Work = () => unknown;

/** Runs something for a while, and returns the microseconds that one operation took. */
export type Turn = () => Promise<number>;

/** Repeats `work` for at least `ms` milliseconds. Returns microseconds per operation. */
export async function timeFor(ms: number, work: Work): Promise<number> {
  const start = performance.now();
  let count = 0, elapsed: number;
  do {
    const result = work();
    if (result instanceof Promise) await result;
    count++;
  } while ((elapsed = performance.now() - start) < ms);
  return elapsed * 1000 / count;
}

/** Gives each contender `rounds` turns, in rotation. Returns each one's results. */
export async function takeTurns(rounds: number, turns: Turn[]): Promise<number[][]> {
  const results = turns.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, turn] of turns.entries()) results[i].push(await turn());
  }
  return results;
}

/** Returns each work's median microseconds, once warm. A turn is long enough to pay for its garbage. */
export async function compare(...works: Work[]): Promise<number[]> {
  for (const work of works) await timeFor(400, work);
  return (await takeTurns(15, works.map((work) => () => timeFor(100, work)))).map(median);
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
