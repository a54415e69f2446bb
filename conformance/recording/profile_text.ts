import { plainLine, wrap } from "../../support/text.ts";
import { isRecord } from "../target/json/values.ts";
import type { Inference } from "./infer.ts";
import { describeNote } from "./notes.ts";

const WIDTH = 100;
const KEY_ORDER = [
  ...[
    "version",
    "origin",
    "headers",
    "user",
    "secrets",
    "accounts",
    "capture",
    "encoding",
    "traits",
  ],
  ...["prepare", "signUp", "signIn", "register", "addPasskey"],
  ...["login", "usernamelessLogin", "secondFactorLogin"],
  ...["whoAmI", "listCredentials", "deleteCredential", "signOut"],
];

/** Returns the profile as JSON, with each guess in a comment above what it is about. */
export function profileText(
  { profile, notes, env: values, warnings, problems }: Inference,
): string {
  const env = Object.keys(values);
  const comment = (texts: string[], indent: string) =>
    texts.flatMap((text) => wrap(plainLine(text), WIDTH - indent.length - 3))
      .map((line) => `${indent}// ${line}\n`).join("");

  function write(value: unknown, indent: string, used: number): string {
    if (typeof value !== "object" || value === null) return plainLine(JSON.stringify(value));
    const inner = `${indent}  `;
    const members = Object.entries(value).filter(([, member]) => member !== undefined);
    if (value === profile) members.sort(([a], [b]) => KEY_ORDER.indexOf(a) - KEY_ORDER.indexOf(b));
    if (notes.has(value) && members.length === 1) return write(members[0][1], indent, used);
    const items = members.map(([key, member]) => {
      const name = isRecord(value) ? `${plainLine(JSON.stringify(key))}: ` : "";
      const about = (notes.get(value === profile && notes.has(key) ? key : member) ?? []).map(
        describeNote,
      );
      const above = value === profile || typeof member === "object" ? comment(about, inner) : "";
      return { above, text: name + write(member, inner, inner.length + name.length) };
    });
    const [open, close] = isRecord(value) ? ["{ ", " }"] : ["[", "]"];
    const line = items.length > 0
      ? open + items.map(({ text }) => text).join(", ") + close
      : open[0] + close.trim();
    if (used + line.length < WIDTH && !line.includes("\n") && items.every(({ above }) => !above)) {
      return line;
    }
    const lines = items.map(({ above, text }) => above + inner + text);
    return `${open[0]}\n${lines.join(",\n")}\n${indent}${close.trim()}`;
  }

  const header = [
    "A Passproof profile, worked out from a browser recording. Comments mark what was guessed.",
    ...problems.map((problem) => `Not ready: ${problem}.`),
    ...env.length > 0 ? [`Set these environment variables: ${env.join(", ")}`] : [],
    ...warnings.map((warning) => `Check: ${warning}`),
  ];
  return `${comment(header, "")}${write(profile, "", 0)}\n`;
}
