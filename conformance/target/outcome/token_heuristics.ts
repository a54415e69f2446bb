// Guesses which values are tokens or IDs, and writes patterns in which such values may vary.

/** A pattern for any one value in a URL, in HTML or in JSON. */
export const ANY_VALUE = `[^"'<>\\s&]*`;

/** Finds the runs of text that could be tokens. */
export const TOKEN_RUN = /[\w+/~%-][\w+/.~%-]{7,}={0,2}/g;

/** Tells whether text looks like a generated token or ID, and not a word, version or identifier. */
export function looksRandom(text: string): boolean {
  if (text.length < 8 || /\s/.test(text) || /^\d{4}-\d\d-\d\d/.test(text)) return false;
  if (isUuid(text) || /^(?=.*\d)[\da-f]+$/i.test(text)) return true;
  if (/^(?:application|text)\//.test(text)) return false;
  // Short words and numbers with separators, such as eu-west-2, en-US,en or ios/17.4.1.
  const parts = text.split(/[^A-Za-z\d]/);
  if (parts.length > 1 && parts.every((part) => PLAIN_PART.test(part))) return false;
  if (parts.some((part) => part.length >= 12 && /\d[A-Za-z]+\d/.test(part))) return true;
  // An identifier splits into a few words. Random text splits into short or unpronounceable pieces.
  const pieces = text.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? [];
  const nonWords = pieces.filter((piece) => !WORD.test(piece) || /[^aeiouy]{6}/i.test(piece));
  return nonWords.length >= 4 || (nonWords.length >= 3 && nonWords.length > pieces.length * 0.6) ||
    nonWords.join("").length >= Math.max(8, text.length / 2);
}

const PLAIN_PART = /^(?:[A-Z]{1,3}|\d{0,3}[A-Z]?[a-z]{0,12}\d{0,2}[a-z]?)$/;
const WORD =
  /^(?:id|to|in|up|on|by|is|of|me|my|js|php|xml|http|html|csrf|xsrf|jwt|rpc|trpc|sdk|(?=.*[aeiouy])[a-z]{3,19})$/i;

/** Takes the tokens out of text. A word that is only joined to one, as in `error-5f3a9c1e`, stays. */
export function withoutRandomText(text: string): string {
  const keepWord = (part: string) => /^(?:[A-Z]?[a-z]+|[A-Z]+)$/.test(part) ? part : "";
  return text.replace(
    TOKEN_RUN,
    (run) => looksRandom(run) ? run.replace(/[A-Za-z\d]+/g, keepWord) : run,
  );
}

/** Tells whether text is a UUID. */
export function isUuid(text: string): boolean {
  return /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);
}

/** Escapes text for a regular expression. */
export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** Splits `X-CSRF-Token` or `csrfToken` into lower-case words. */
export function splitIntoWords(name: string): string[] {
  return name.replace(/([a-z\d])([A-Z])/g, "$1 $2").toLowerCase().match(/[a-z\d]+/g) ?? [];
}

/** Tells whether a key, such as `flowId` or `ticket`, names an ID. */
export function isIdKey(key: string): boolean {
  return /^(?:id|ref|key|uid|pk|no|number|ticket|txn?|flow|session|state)$/.test(
    splitIntoWords(key).at(-1) ?? "",
  );
}

/** Returns a pattern for `text` with a wildcard for each token, number and personal value. */
export function patternWithWildcards(text: string, personalValues: string[]): string {
  const placeholder = "\0";
  let template = text.replaceAll(placeholder, "");
  for (const value of personalValues) {
    template = template.replaceAll(value, placeholder).replaceAll(
      encodeURIComponent(value),
      placeholder,
    );
  }
  template = template.replace(
    TOKEN_RUN,
    // A run with "=" or "+" is taken whole, as base64. In any other, "/" separates path segments.
    (run) =>
      run.includes("=") || /\+/.test(run)
        ? (looksRandom(run) ? placeholder : run)
        : run.split("/").map((part) => looksRandom(part) ? placeholder : part).join("/"),
  ).replace(/(?<![A-Za-z\d])\d+(?![A-Za-z])/g, placeholder);
  return escapePattern(template).replace(/\0+/g, ANY_VALUE).replace(/\s+/g, "\\s+");
}
