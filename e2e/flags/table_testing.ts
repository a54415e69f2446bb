// Every flag of every command. Each way to start the program has its own permissions and runtime,
// so a flag can work in one and crash in another.

import { it } from "node:test";
import type { Shell } from "../install_testing.ts";
import { CONFORM_ROWS } from "./conform_rows_testing.ts";
import { LOAD_ROWS } from "./load_rows_testing.ts";
import { OTHER_ROWS } from "./other_rows_testing.ts";
import { type Row, runRow } from "./row_testing.ts";

export const ROWS: Row[] = [...CONFORM_ROWS, ...LOAD_ROWS, ...OTHER_ROWS];

/** Runs every row with `passproof`, or with `withBrowser` if the row starts a browser. */
export function itTakesEveryFlag(shell: Shell, passproof: string, withBrowser = passproof): void {
  for (const row of ROWS) {
    it(`${row.line.split(" ")[0]} ${row.does}`, () =>
      runRow(row, shell, row.line.includes("--script") ? withBrowser : passproof));
  }
}
