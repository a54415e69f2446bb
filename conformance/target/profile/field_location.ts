import { UsageError } from "../../../support/usage_error.ts";

/** Turns the path of a member into its `file:line:column`. */
export type Locate = (path: readonly (string | number)[]) => string;

/** A member of a profile, kept so that an error can name its line and field. */
export class FieldLocation {
  readonly #locate: Locate;
  readonly #path: readonly (string | number)[];

  /** The location of `path`; by default, of the whole profile. */
  constructor(locate: Locate, path: readonly (string | number)[] = []) {
    this.#locate = locate;
    this.#path = path;
  }

  /** The field's name, such as `register.before[0]`. */
  get field(): string {
    return this.#path.map((key) => typeof key === "number" ? `[${key}]` : `.${key}`).join("")
      .replace(/^\./, "");
  }

  /** Returns the location of a member of this one. */
  at(...keys: (string | number)[]): FieldLocation {
    return new FieldLocation(this.#locate, [...this.#path, ...keys]);
  }

  /** Pairs each item of a list, or a lone item, with its location. */
  each<T>(items: T | T[] | undefined): [T, FieldLocation][] {
    if (items === undefined) return [];
    return Array.isArray(items) ? items.map((item, i) => [item, this.at(i)]) : [[items, this]];
  }

  /** Returns the error for a problem here. */
  error(problem: string): UsageError {
    return new UsageError(
      [this.#locate(this.#path), this.field, problem].filter(Boolean).join(": "),
    );
  }

  /** Compiles this member's regular expression. */
  pattern(source: string): RegExp {
    const caseless = source.startsWith("(?i)");
    try {
      return new RegExp(caseless ? source.slice(4) : source, caseless ? "i" : "");
    } catch (error) {
      throw this.error((error as Error).message);
    }
  }
}
