// The findings in the terminal: a line for each cause, and the details of one.

import { count, plainLine } from "../../support/text.ts";
import { type Group, labelledLines, whyItMatters } from "./findings.ts";
import { fitted, labelled, type Layout, titled } from "./terminal_layout.ts";

const MAX_NAME_WIDTH = 30;
// Where less than this is left of a line, it has only the name.
const MIN_TEXT_WIDTH = 20;
const BRIEF_LABELS = ["Sent", "Got", "Result", "Impact", "Fix", "Spec", "Repeat"];

/** Returns a line for each cause. A failure's takes more, if all of them then fit in `maxLines`. */
export function causeList(groups: Group[], layout: Layout, maxLines: number): string[] {
  if (groups.length === 0) return [];
  const shown = groups.length < maxLines ? groups : groups.slice(0, maxLines - 2);
  const nameWidth = Math.min(MAX_NAME_WIDTH, Math.max(...shown.map((g) => nameOf(g).length)));
  const rows = (linesOfFailure: number) =>
    shown.flatMap((group) => {
      const [{ status, severity, declaration }] = group;
      const name = nameOf(group).padEnd(nameWidth);
      const indent = 10 + name.length;
      const room = Math.min(layout.columns - indent, 200);
      const text = status === "error" ? group[0].detail : whyItMatters(group[0]);
      const [first = "", ...rest] = room < MIN_TEXT_WIDTH
        ? []
        : fitted(text, room, status === "fail" || declaration ? linesOfFailure : 1);
      const start = `${status === "error" ? " " : severity} ${layout.paint("bold", name)}`;
      return [
        titled(status, `${start}  ${first}`.trimEnd(), layout),
        ...rest.map((line) => " ".repeat(indent) + line),
      ];
    });
  const hidden = groups.slice(shown.length);
  const more = `… and ${count(hidden.length, "more cause")}, of ${
    count(hidden.flat().length, "check")
  }`;
  const whole = rows(3);
  return [
    layout.paint("dim", "Worst first: severity, cause (checks)"),
    ...hidden.length === 0 && whole.length < maxLines ? whole : rows(1),
    ...hidden.length > 0 ? [more] : [],
  ];
}

/** Returns the details of a cause, by its first check. Unless `inFull`, long values are cut. */
export function causeDetails([first, ...others]: Group, layout: Layout, inFull: boolean): string[] {
  const isError = first.status === "error";
  const fields = labelledLines(first).filter(([label]) =>
    !(isError && ["Rule", "Spec"].includes(label)) && (inFull || BRIEF_LABELS.includes(label))
  );
  const size = count(others.length + 1, "check");
  const [name, about] = isError
    ? ["Could not be decided", size]
    : [plainLine(first.cause), `${size}, severity ${first.severity} of 5`];
  const also = others.map(({ id, status }) => status === first.status ? id : `${id} (${status})`);
  const maxLines = (label: string) => inFull ? Infinity : ["Sent", "Got"].includes(label) ? 2 : 5;
  return [
    titled(first.status, `${layout.paint("bold", name)} (${about})`, layout),
    ...labelled("Check", first.id, layout),
    ...fields.flatMap(([label, text]) => labelled(label, text, layout, maxLines(label))),
    ...inFull ? also.flatMap((id, i) => labelled(i === 0 ? "Also" : "", id, layout)) : [],
  ];
}

function nameOf(group: Group): string {
  return `${
    group[0].status === "error" ? "undecided" : plainLine(group[0].cause)
  } (${group.length})`;
}
