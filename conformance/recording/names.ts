// The names under which a profile keeps carried values and reads secrets.

import { words } from "../target/outcome/token_heuristics.ts";
import { RESERVED_NAMES } from "../target/profile/vocabulary.ts";
import type { Entry } from "./entry.ts";
import { isCsrf } from "./hints.ts";
import type { Slot } from "./request.ts";
import type { Source } from "./sources.ts";

/** A captured value, and the replies that give it. */
export interface Variable {
  name: string;
  sources: { entry: Entry; source: Source }[];
}

/** Hands out names, one for each thing. */
export class Names {
  readonly #variables = new Map<string, Variable>();
  readonly #secrets = new Map<string, string>();

  /** The environment variables that have been named. */
  get env(): string[] {
    return [...this.#secrets.values()];
  }

  /** Returns the reference to the environment variable that takes the place of `value`. */
  secret(key: string, value = key): string {
    const label = words(key).filter((word) => word !== "x").join("_") || "secret";
    const name = this.#secrets.get(value) ?? unique(`PASSPROOF_${label.toUpperCase()}`, this.env);
    this.#secrets.set(value, name);
    return `{{env.${name}}}`;
  }

  /**
   * Returns the variable that fills `slot`. A token with one role has one name, wherever its latest
   * value came from. A ticket from a ceremony's `start` has its own, so that two ceremonies can be
   * under way in one session.
   */
  variable(slot: Slot, source: Source, start: Entry | undefined): Variable {
    const renewed = isRotating(slot) && this.ofRole(slot) !== undefined;
    const shared = isCsrf(slot.key) || renewed || (slot.place === "header" && !start);
    const id = shared ? roleOf(slot) : `${start?.index} ${source.from} ${source.pattern}`;
    const taken = [
      ...RESERVED_NAMES,
      "bearer",
      ...[...this.#variables.values()].map((v) => v.name),
    ];
    const key = source.pattern || !source.key ? slot.key : source.key;
    const variable = this.#variables.get(id) ??
      { name: unique(camelCase(key), taken), sources: [] };
    this.#variables.set(id, variable);
    return variable;
  }

  /** Returns the variable that has filled slots like this one. */
  ofRole(slot: Slot): Variable | undefined {
    return this.#variables.get(roleOf(slot));
  }
}

/** Tells whether a slot holds a kind of token that any reply may renew. */
export function isRotating({ place, key }: Slot): boolean {
  return isCsrf(key) || (place === "header" && key !== "authorization");
}

/** Turns `X-CSRF-Token` into `csrfToken`. */
export function camelCase(key: string): string {
  const parts = words(key).filter((word, i) => (word !== "x" || i > 0) && !/^\d/.test(word));
  return parts.slice(-3).map((w, i) => i ? w[0].toUpperCase() + w.slice(1) : w).join("") || "value";
}

function roleOf({ place, key }: Slot): string {
  return isCsrf(key) ? "csrf" : `${place} ${key}`;
}

function unique(base: string, taken: string[]): string {
  let name = base;
  for (let n = 2; taken.includes(name); n++) name = `${base}${n}`;
  return name;
}
