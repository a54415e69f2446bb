import process from "node:process";
import { plainLine, truncate, wrap } from "./text.ts";

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, magenta: 35, cyan: 36 };

/** A colour or weight. */
export type Style = keyof typeof STYLES;

/** Styles text, or leaves it alone where colour is off. */
export type Paint = (style: Style, text: string) => string;

/** The part of `process.stdout` that a terminal needs. */
export interface Stream {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

/** Where a command talks to its user. */
export interface Terminal {
  /** The width to wrap at: from 40 to 100 columns, and 80 when the stream is not a TTY. */
  readonly width: number;
  /** The real width, past which a line is broken. `Infinity` when the stream is not a TTY. */
  readonly columns: number;
  /** Colours text on a terminal, unless `NO_COLOR` or `FORCE_COLOR` says otherwise. */
  readonly paint: Paint;
  /** Whether `progress` shows anything. */
  readonly showsProgress: boolean;
  /** Writes a line as it is. Pass text from outside through `plainLine` first. */
  print(line?: string): void;
  /** Shows one line that the next call replaces. `""` clears it. Does nothing without a TTY. */
  progress(line: string): void;
}

/** Returns a terminal on `stream`. */
export function terminal(stream: Stream = process.stdout): Terminal {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const live = stream.isTTY === true && TERM !== "dumb";
  const colour = !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : live);
  const width = Math.max(40, Math.min((live && stream.columns) || 80, 100));
  let showing = false;
  const progress = (line: string) => {
    if (!live || (!showing && line === "")) return;
    stream.write(`\r\x1b[K${truncate(plainLine(line), (stream.columns || 80) - 1)}`);
    showing = line !== "";
  };
  return {
    width,
    columns: live && stream.columns ? Math.max(40, stream.columns) : Infinity,
    showsProgress: live,
    paint: (style, text) => colour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text,
    print(line = "") {
      progress("");
      stream.write(`${line}\n`);
    },
    progress,
  };
}

/** Prints each paragraph of text from outside, wrapped to the terminal. */
export function printWrapped(out: Terminal, ...paragraphs: string[]): void {
  for (const text of paragraphs) out.print(wrap(plainLine(text), out.width).join("\n"));
}
