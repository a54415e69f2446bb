import { createHash } from "node:crypto";
import { PAGE_STYLE } from "./page_style.ts";
import { plainText } from "./text.ts";

/** Markup that is safe to put in a page. Only {@linkcode html} should make one. */
export class Markup {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

/** What a template can hold. `false` and nothing give no output. */
export type Content = Markup | string | number | false | null | undefined | readonly Content[];

/** Escapes text for HTML or XML, in an element or a quoted attribute. */
export function escapeMarkup(text: string): string {
  return plainText(text).replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
}

/** A template tag that escapes every value that is not itself {@linkcode Markup}. */
export function html(strings: TemplateStringsArray, ...values: Content[]): Markup {
  // The indentation of the template is layout of our source, not of the page.
  const parts = strings.map((part) => part.replace(/\n\s+/g, "\n"));
  return new Markup(parts.reduce((out, part, i) => out + render(values[i - 1]) + part));
}

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(render).join("");
  return content === false ? "" : escapeMarkup(String(content ?? ""));
}

/** A page's parts. `style` and `script` are ours, and never hold data. */
export interface Page {
  title: string;
  body: Content;
  style?: string;
  script?: string;
}

/** Returns one offline file, whose policy lets it load nothing and run only `script`. */
export function htmlPage({ title, body, style = "", script = "" }: Page): string {
  const hash = createHash("sha256").update(script).digest("base64");
  return [
    "<!doctype html>",
    '<html lang="en"><head><meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; ' +
    `style-src 'unsafe-inline'; script-src 'sha256-${hash}'; base-uri 'none'">`,
    `<title>${escapeMarkup(title)}</title>`,
    `<style>${PAGE_STYLE}${style}</style></head>`,
    `<body><main>${render(body)}</main><script>${script}</script></body></html>\n`,
  ].join("\n");
}
