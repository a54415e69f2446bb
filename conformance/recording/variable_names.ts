// Names the values that a profile captures, and the environment variables that hold its secrets.

import { splitIntoWords } from "../target/outcome/token_heuristics.ts";
import { RESERVED_NAMES } from "../target/profile/reference_resolver.ts";
import type { Entry } from "./entry.ts";
import { isCsrf } from "./name_heuristics.ts";
import type { RequestField } from "./request_template.ts";
import type { Source } from "./sources.ts";

/** A captured value, and the replies that give it. */
export interface Variable {
  name: string;
  /** What it was in the recording, unless it is a link or a part of the options. */
  value?: string;
  sources: { entry: Entry; source: Source }[];
}

/** Gives each captured value and each secret a unique name. */
export class VariableNames {
  readonly #variables = new Map<string, Variable>();
  readonly #secrets = new Map<string, string>();

  /** The values that steps capture. */
  get captured(): Variable[] {
    return [...this.#variables.values()];
  }

  /** The value of each environment variable, with which a live recording tries its profile. */
  get envValues(): Record<string, string> {
    return Object.fromEntries([...this.#secrets].map(([value, name]) => [name, value]));
  }

  /** Returns a name for a value that only the step for `entry` gives. */
  own(key: string, entry: Entry): string {
    const source = { from: `own ${key}`, key };
    return this.variable({ part: "body", key: "" }, source, entry).name;
  }

  /** Returns the reference to the environment variable that takes the place of `value`. */
  secret(key: string, value = key): string {
    const label = splitIntoWords(key).filter((word) => word !== "x").join("_") || "secret";
    const taken = [...this.#secrets.values()];
    const name = this.#secrets.get(value) ?? unique(`PASSPROOF_${label.toUpperCase()}`, taken);
    this.#secrets.set(value, name);
    return `{{env.${name}}}`;
  }

  /**
   * Returns the variable that fills `field`. A CSRF or header token has one variable, whichever
   * reply gave its latest value. A value from a ceremony's `start` has a variable of its own, so
   * that two ceremonies can be under way in one session.
   */
  variable(field: RequestField, source: Source, start: Entry | undefined): Variable {
    const renewed = isRenewable(field) && this.forSameToken(field) !== undefined;
    const shared = isCsrf(field.key) || renewed || (field.part === "header" && !start);
    const id = shared ? tokenKind(field) : `${start?.index} ${source.from} ${source.pattern}`;
    const taken = [...RESERVED_NAMES, "bearer", ...this.captured.map((v) => v.name)];
    const key = (source.pattern && field.key) || !source.key ? field.key : source.key;
    const variable = this.#variables.get(id) ??
      { name: unique(camelCase(key), taken), sources: [] };
    this.#variables.set(id, variable);
    return variable;
  }

  /** Returns the variable that already holds this field's CSRF or header token, if one does. */
  forSameToken(field: RequestField): Variable | undefined {
    return this.#variables.get(tokenKind(field));
  }
}

/** Tells whether a field holds a kind of token that any reply may renew. */
export function isRenewable({ part, key }: RequestField): boolean {
  return isCsrf(key) || (part === "header" && key !== "authorization");
}

/** Turns `X-CSRF-Token` into `csrfToken`. */
export function camelCase(key: string): string {
  const parts = splitIntoWords(key).filter((word, i) =>
    (word !== "x" || i > 0) && !/^\d/.test(word)
  );
  return parts.slice(-3).map((w, i) => i ? w[0].toUpperCase() + w.slice(1) : w).join("") || "value";
}

function tokenKind({ part, key }: RequestField): string {
  return isCsrf(key) ? "csrf" : `${part} ${key}`;
}

function unique(base: string, taken: string[]): string {
  let name = base;
  for (let n = 2; taken.includes(name); n++) name = `${base}${n}`;
  return name;
}
