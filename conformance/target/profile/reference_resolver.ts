// The names that templates may use, and where each gets its value.

import { didYouMean } from "../../../support/suggest.ts";
import { cookieValue, type Jar } from "../http/cookies.ts";
import { follow } from "../json/values.ts";
import type { Account } from "../target.ts";
import type { AlteredReferences } from "./altered_references.ts";
import type { FieldLocation } from "./field_location.ts";
import type { StepContext } from "./schema.ts";
import type { Reference } from "./user_values.ts";

/** What a session knows when it fills a template. */
export interface Scope {
  /** The account. */
  readonly account: Account;
  /** Captured values. */
  values: Record<string, unknown>;
  /** Cookies. */
  jar: Jar;
  /** The options that are being answered, as the server sent them. */
  options?: unknown;
  /** The credential that is being posted, in the server's encoding. */
  credential?: unknown;
  /** In an altered session: what stands in for the user's name, IDs and secrets. */
  altered?: AlteredReferences;
  /** Is told of each value of the user's or the session's that code reads. */
  onRead?(keys: string[]): void;
  /** Is told of a declared secret that code has computed. */
  onSecret?(value: string): void;
}

/** Something compiled, with the references of its templates that may be an account's values. */
export interface Collected<T> {
  compiled: T;
  references: Reference[];
}

/** What templates can refer to, as known when the profile is compiled. */
export interface ReferenceSources {
  /** `origin`, `server` and `app`. */
  addresses: Record<string, string>;
  /** Reads an environment variable. */
  env(name: string): string | undefined;
  /** The names of the values that accounts have, beside `name`. */
  userKeys: string[];
  /** The names that steps capture; any name may be set if a step is a function. */
  captured: string[] | "any";
  /** The profile's own values. */
  values?: Record<string, Collected<Read>>;
}

type Read = (scope: Scope) => unknown;

const SESSION_NAMES: Record<string, Read> = {
  credential: (scope) => scope.credential,
  options: (scope) => scope.options,
  random: () => crypto.randomUUID().replaceAll("-", ""),
  uuid: () => crypto.randomUUID(),
};

/** The names that a profile cannot give to values of its own. */
export const RESERVED_NAMES: string[] = [
  ...Object.keys(SESSION_NAMES),
  ...["user", "env", "cookie", "origin", "server", "app", "label"],
];

/** Resolves the references of templates, and remembers which it was asked for. */
export class ReferenceResolver {
  /** Each reference so far, as a dotted path. */
  readonly references: string[] = [];
  readonly #sources: ReferenceSources;
  #collected: Reference[] = [];

  /** Prepares to resolve references to `sources`. */
  constructor(sources: ReferenceSources) {
    this.#sources = sources;
  }

  /** Calls `compile`, and notes what the templates that it compiles say of the user. */
  collect<T>(compile: () => T): Collected<T> {
    const references = this.#collected = [];
    return { compiled: compile(), references };
  }

  /** Calls `compile`, for templates that no request holds. Their references are not kept. */
  unsent<T>(compile: () => T): T {
    const { length } = this.references;
    const { compiled } = this.collect(compile);
    this.references.length = length;
    return compiled;
  }

  /** Returns how to read a reference. */
  resolve(keys: string[], optional: boolean, location: FieldLocation): Read {
    const { read, path } = this.#resolveRoot(keys, optional, location);
    const readOwn: Read = (scope) => follow(read(scope), path);
    const { values = {} } = this.#sources;
    const [root] = keys;
    if (Object.hasOwn(values, root)) {
      this.#collected.push(...values[root].references);
      return readOwn;
    }
    if (root === "env") return (scope) => mayReadEnv(scope, keys[1]) ? readOwn(scope) : undefined;
    if (RESERVED_NAMES.includes(root) && root !== "user" && root !== "options") return readOwn;
    const reference = { field: location.field, keys };
    this.#collected.push(reference);
    return (scope) =>
      scope.altered ? scope.altered.read(reference, readOwn(scope)) : readOwn(scope);
  }

  // Returns how to read the start of a reference, and the part of its path that is left to follow.
  #resolveRoot(
    keys: string[],
    optional: boolean,
    location: FieldLocation,
  ): { read: Read; path: string[] } {
    const [root, ...path] = keys;
    const member = path.join(".");
    const { addresses, userKeys, captured, values = {} } = this.#sources;
    const whole = (read: Read) => ({ read, path: [] });
    this.references.push(keys.join("."));
    if (root === "env" && member) {
      const value = this.#sources.env(member);
      if (value === undefined && !optional) throw location.error(notSet(member));
      return whole(() => value);
    }
    if (root === "cookie" && member) return whole((scope) => cookieValue(scope.jar, member));
    if (root === "user" && member === "name") return whole((scope) => scope.account.name);
    if (root === "user" && userKeys.includes(member)) {
      return whole((scope) => scope.account.values?.[member]);
    }
    if (Object.hasOwn(addresses, root) && !member) return whole(() => addresses[root]);
    if (Object.hasOwn(SESSION_NAMES, root)) return { read: SESSION_NAMES[root], path };
    if (Object.hasOwn(values, root)) return { read: values[root].compiled, path };
    if (captured === "any" ? !RESERVED_NAMES.includes(root) : captured.includes(root)) {
      return {
        read: (scope) => Object.hasOwn(scope.values, root) ? scope.values[root] : undefined,
        path,
      };
    }
    const known = [
      ...["name", ...userKeys].map((key) => `user.${key}`),
      ...[addresses, SESSION_NAMES, values].flatMap(Object.keys),
      ...captured === "any" ? [] : captured,
    ];
    const name = keys.join(".");
    const hint = didYouMean(name, known) || ` Capture it, or use one of ${known.join(", ")}`;
    throw location.error(`nothing gives {{${name}}} a value.${hint}`);
  }

  /** Returns what the code in `field` of a profile sees of a session. */
  context(scope: Scope, field: string): Omit<StepContext, "send"> {
    const { account, values, credential, altered } = scope;
    const env = (name: string) => {
      const value = this.#sources.env(name);
      if (value === undefined) throw new Error(notSet(name));
      return mayReadEnv(scope, name) ? value : "";
    };
    const watched = <T extends object>(target: T, root: string[]) =>
      new Proxy(target, {
        get(_, key) {
          const [keys, value] = [[...root, String(key)], Reflect.get(target, key)];
          if (typeof key !== "string" || typeof value === "function") return value;
          if (value !== undefined) scope.onRead?.(keys);
          if (!altered || value === undefined && root.length > 0) return value;
          return altered.read({ field, keys }, value) ?? (root.length > 0 ? "" : undefined);
        },
      });
    const user = watched({ ...account.values, name: account.name }, ["user"]);
    return { user, values: watched(values, []), credential, env };
  }
}

function mayReadEnv({ altered }: Scope, name: string): boolean {
  return altered?.mayUse("credential", `the environment variable ${name}`) ?? true;
}

function notSet(name: string): string {
  return `the environment variable ${name} is not set. Set it and run again`;
}
