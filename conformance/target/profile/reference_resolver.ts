// The names that templates may use, and where each gets its value.

import { didYouMean } from "../../../support/suggest.ts";
import { cookieValue, type Jar } from "../http/cookies.ts";
import type { Account } from "../target.ts";
import type { FieldLocation } from "./field_location.ts";
import type { StepContext } from "./schema.ts";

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
  values?: Record<string, (scope: Scope) => unknown>;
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

  /** Prepares to resolve references to `sources`. */
  constructor(sources: ReferenceSources) {
    this.#sources = sources;
  }

  /** Returns how to read a reference, and the part of its path that is left to follow. */
  resolve(
    keys: string[],
    optional: boolean,
    location: FieldLocation,
  ): { read: Read; path: string[] } {
    const [root, ...path] = keys;
    const member = path.join(".");
    const { addresses, env, userKeys, captured, values = {} } = this.#sources;
    const whole = (read: Read) => ({ read, path: [] });
    this.references.push(keys.join("."));
    if (root === "env" && member) {
      const value = env(member);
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
    if (Object.hasOwn(values, root)) return { read: values[root], path };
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

  /** Returns what code in a profile sees of a session. */
  context({ account, values, credential }: Scope): Omit<StepContext, "send"> {
    const env = (name: string) => {
      const value = this.#sources.env(name);
      if (value === undefined) throw new Error(notSet(name));
      return value;
    };
    return { user: { ...account.values, name: account.name }, values, credential, env };
  }
}

function notSet(name: string): string {
  return `the environment variable ${name} is not set. Set it and run again`;
}
