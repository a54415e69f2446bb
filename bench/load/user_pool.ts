// The registered users that logins use. Their signature counters must never go back, even from
// one run to the next.

import { once } from "node:events";
import { existsSync, statSync } from "node:fs";
import { type AddressInfo, createServer, type Server } from "node:net";
import { toBase64url } from "../../authenticator/bytes.ts";
import { randomBytes } from "../../authenticator/crypto/seed.ts";
import { type OutputFile, outputFile } from "../../support/output_file.ts";
import { UsageError } from "../../support/usage_error.ts";
import { formatPool, type PoolData, readPool } from "./pool_file.ts";
import type { PooledUser } from "./virtual_user.ts";

/**
 * While a run lasts, the file's counter stays at least half of this ahead of any that is sent.
 * A run that is killed therefore leaves a counter that is too high, which servers accept.
 */
export const COUNTER_RESERVE = 200_000;

/** Registered users, in memory and, if asked, in a file. */
export class UserPool {
  readonly users: PooledUser[];
  readonly secret: string;
  /** No user's counter has been above this. */
  counter: number;
  readonly #target: string;
  readonly #file?: OutputFile;
  readonly #lock?: Server;
  #savedCounter = 0;

  private constructor(data: PoolData, file?: OutputFile, lock?: Server) {
    this.users = data.users;
    this.secret = data.secret;
    this.counter = data.counter;
    this.#target = data.target;
    this.#file = file;
    this.#lock = lock;
  }

  /** Opens the pool at `path`, or starts an empty one. Throws {@linkcode UsageError}. */
  static async open(target: string, path?: string): Promise<UserPool> {
    const fresh = { target, secret: toBase64url(randomBytes(32)), counter: 0, users: [] };
    if (path === undefined) return new UserPool(fresh);
    if (path === "-") throw new UsageError("A pool is read and written. Give --pool a file name");
    const file = outputFile(path, { mode: 0o600 });
    const data: PoolData = existsSync(path) && statSync(path).size > 0 ? readPool(path) : fresh;
    if (data.target !== target) {
      throw new UsageError(
        `The users in "${path}" are registered at ${data.target}, not ${target}. Give --pool a ` +
          `new file name, or if the server has only moved, change "target" in the file`,
      );
    }
    // The system frees a port when its process dies, so this lock cannot outlive a killed run.
    const lock = createServer((socket) => socket.destroy()).unref();
    await once(lock.listen(data.lockPort ?? 0, "127.0.0.1"), "listening").catch(() => {
      throw new UsageError(
        `Another run is using the pool "${path}". Give each run its own pool, or if there is ` +
          `no other run, remove "lockPort" from the file`,
      );
    });
    const pool = new UserPool(data, file, lock);
    if (pool.users.length) pool.save();
    return pool;
  }

  /** Notes that `counter` has been sent. Saves the pool again when half of the reserve is used. */
  advance(counter: number): void {
    this.counter = Math.max(this.counter, counter);
    if (this.counter && this.#savedCounter - this.counter < COUNTER_RESERVE / 2) this.save();
  }

  /** Writes the pool with the reserve added to its counter, in case the run is killed. */
  save(): void {
    this.#savedCounter = this.counter + COUNTER_RESERVE;
    this.#write(this.#savedCounter, (this.#lock?.address() as AddressInfo | undefined)?.port);
  }

  /** Saves and unlocks the pool. If every counter that was sent is known, no reserve is added. */
  async close(countersKnown: boolean): Promise<void> {
    try {
      this.#write(this.counter + (countersKnown ? 0 : COUNTER_RESERVE));
    } finally {
      if (this.#lock) await once(this.#lock.close(), "close");
    }
  }

  #write(counter: number, lockPort?: number): void {
    const { secret, users } = this;
    if (!users.length) return;
    this.#file?.write(formatPool({ target: this.#target, secret, counter, lockPort, users }));
  }
}
