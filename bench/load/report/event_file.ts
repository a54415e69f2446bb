import { closeSync, openSync, realpathSync, renameSync, statSync, writeFileSync } from "node:fs";
import { outputFile } from "../../../support/output_file.ts";
import { fileErrorReason } from "../../../support/system_error.ts";
import { UsageError } from "../../../support/usage_error.ts";
import type { Batch } from "../job.ts";
import { eventLines } from "./events.ts";

/** Streams events to `FILE.partial`, because those of a long run would not fit in memory. */
export class EventFile {
  readonly #path: string;
  readonly #write: (text: string) => void;
  #open?: { fd: number; finalPath?: string };
  #ceremonyCount = 0;

  /** Checks now that `path` can be written. `-` is standard output. */
  constructor(path: string) {
    const output = outputFile(path);
    this.#path = path;
    this.#write = path === "-" ? output.write : (text) => this.#append(text);
  }

  /** Writes the events of a batch. */
  add({ records }: Batch, epochMs: number): void {
    this.#write(
      records.map((record) => eventLines(record, ++this.#ceremonyCount, epochMs)).join(""),
    );
  }

  /** Closes `FILE.partial` and renames it to `FILE`. */
  close(): void {
    this.#write("");
    if (!this.#open) return;
    const { fd, finalPath } = this.#open;
    closeSync(fd);
    if (finalPath) renameSync(`${finalPath}.partial`, finalPath);
  }

  #append(text: string): void {
    try {
      if (!this.#open) {
        const existing = statSync(this.#path, { throwIfNoEntry: false });
        // A device or a pipe is written in place.
        const finalPath = existing ? existing.isFile() && realpathSync(this.#path) : this.#path;
        const fd = openSync(finalPath ? `${finalPath}.partial` : this.#path, "w");
        this.#open = { fd, finalPath: finalPath || undefined };
      }
      writeFileSync(this.#open.fd, text);
    } catch (error) {
      throw new UsageError(`Cannot write "${this.#path}": ${fileErrorReason(error)}`);
    }
  }
}
