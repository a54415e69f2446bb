// What the look of a value or a name says about it, and patterns that leave open what will vary.

/** The pattern of a value that is left open. */
export const ANY_VALUE = `[^"'<>\\s&]*`;

/** Finds the runs of text that could be tokens. */
export const TOKEN_RUN = /[\w+/~%-][\w+/.~%-]{7,}={0,2}/g;

/** Tells a value that a machine made up from a word, a version or a name in code. */
export function looksRandom(text: string): boolean {
  if (text.length < 8 || /\s/.test(text) || /^\d{4}-\d\d-\d\d/.test(text)) return false;
  if (isUuid(text) || /^(?=.*\d)[\da-f]+$/i.test(text)) return true;
  if (/^(?:application|text)\//.test(text)) return false;
  // Such as eu-west-2, en-US,en or ios/17.4.1.
  const parts = text.split(/[^A-Za-z\d]/);
  if (parts.length > 1 && parts.every((part) => PLAIN_PART.test(part))) return false;
  if (parts.some((part) => part.length >= 12 && /\d[A-Za-z]+\d/.test(part))) return true;
  // Names are a few long words. Random text falls into many short pieces, or none that can be said.
  const pieces = text.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? [];
  const odd = pieces.filter((piece) => !WORD.test(piece) || /[^aeiouy]{6}/i.test(piece));
  return odd.length >= 4 || (odd.length >= 3 && odd.length > pieces.length * 0.6) ||
    odd.join("").length >= Math.max(8, text.length / 2);
}

const PLAIN_PART = /^(?:[A-Z]{1,3}|\d{0,3}[A-Z]?[a-z]{0,12}\d{0,2}[a-z]?)$/;
const WORD =
  /^(?:id|to|in|up|on|by|is|of|me|my|js|php|xml|http|html|csrf|xsrf|jwt|rpc|trpc|sdk|(?=.*[aeiouy])[a-z]{3,19})$/i;

/** Tells whether text is a UUID. */
export function isUuid(text: string): boolean {
  return /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);
}

/** Escapes text for a regular expression. */
export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** Splits `X-CSRF-Token` or `csrfToken` into lower-case words. */
export function words(name: string): string[] {
  return name.replace(/([a-z\d])([A-Z])/g, "$1 $2").toLowerCase().match(/[a-z\d]+/g) ?? [];
}

/** Tells whether a name is that of an ID. */
export function isId(key: string): boolean {
  return /^(?:id|ref|key|uid|pk|no|number|ticket|txn?|flow|session|state)$/.test(
    words(key).at(-1) ?? "",
  );
}

/** Returns a pattern for `text` in which what will differ next time, or is private, is left open. */
export function generalPattern(text: string, personal: string[]): string {
  const mark = "\0";
  let open = text.replaceAll(mark, "");
  for (const value of personal) {
    open = open.replaceAll(value, mark).replaceAll(encodeURIComponent(value), mark);
  }
  open = open.replace(
    TOKEN_RUN,
    (run) =>
      run.includes("=") || /\+/.test(run)
        ? (looksRandom(run) ? mark : run)
        : run.split("/").map((part) => looksRandom(part) ? mark : part).join("/"),
  ).replace(/(?<![A-Za-z\d])\d+(?![A-Za-z])/g, mark);
  return escapePattern(open).replace(/\0+/g, ANY_VALUE).replace(/\s+/g, "\\s+");
}
