// Controls, line separators, bidi and other invisible marks, lone surrogates and non-characters.
const UNSAFE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\p{Noncharacter_Code_Point}]/gu;

/** Escapes, as `\u001b`, characters that are unsafe in a terminal, HTML or XML, and line breaks. */
export function plainLine(text: string): string {
  return text.replace(UNSAFE, escapeCharacter);
}

/** As {@linkcode plainLine}, but keeps line feeds and tabs. */
export function plainText(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(
    UNSAFE,
    (c) => "\n\t".includes(c) ? c : escapeCharacter(c),
  );
}

function escapeCharacter(character: string): string {
  if (character === "\n") return "\\n";
  return character.split("").map((u) => `\\u${u.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .join("");
}

/** Returns indented JSON with a final newline, safe to `cat`: invisible characters are escaped. */
export function jsonText(value: unknown): string {
  return plainText(JSON.stringify(value, null, 2)) + "\n";
}

/** Cuts `text` to `max` characters, the last of them an ellipsis. */
export function truncate(text: string, max: number): string {
  return text.length <= max ? text : text.slice(0, max - 1).replace(/[\ud800-\udbff]$/, "") + "…";
}

/** Breaks a paragraph at spaces. A word longer than `width`, such as a link, stays whole. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.at(-1);
    if (last === undefined || last.length + 1 + word.length > width) lines.push(word);
    else lines[lines.length - 1] = `${last} ${word}`;
  }
  return lines;
}

/** Returns `1 check` or `1,200 checks`. */
export function count(n: number, noun: string, plural = `${noun}s`): string {
  return `${String(n).replace(/\B(?=(\d{3})+$)/g, ",")} ${n === 1 ? noun : plural}`;
}
