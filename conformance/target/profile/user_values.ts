// Which of the values that a profile sends are secrets, and which say who the user is. A captured
// value is known by how it behaves: an ID is the same in each session of its account and in no
// other, and some step needs nothing else to say who the user is.

import { ACCOUNT_PREFIX } from "../accounts/account.ts";
import { isSecretName } from "../http/secrets.ts";
import { follow } from "../json/values.ts";
import type { Account } from "../target.ts";
import type { Profile, Proof } from "./schema.ts";

/**
 * - `identifier`: a name or an ID, which a stranger may know.
 * - `secret`: only the account's owner has it.
 * - `undeclared`: it is the account's, and could be either.
 * - `other`: it is not the account's, as a ticket or a constant is not.
 */
export type ValueKind = "identifier" | "secret" | "undeclared" | "other";

/** A `{{reference}}` in a field of a profile. */
export interface Reference {
  field: string;
  keys: string[];
}

interface SentByStep {
  proves?: Proof;
  /** The keys of each reference, by its dotted name. */
  references: Map<string, string[]>;
}

type Values = Record<string, unknown>;

// The ceremonies that begin a run stay within these, so nothing changes its kind during the checks.
const SAMPLED_ACCOUNTS = 4;
const SAMPLED_SESSIONS = 8;

const SET_BY_US = ["credentialId", "credentialKey"];
const IN_HEADER = /(?:^|\.)headers\./;
// HTTP defines these two as the carriers of credentials.
const IN_CREDENTIALS = /(?:^|\.)headers\.(?:authorization|cookie)$/i;

/** Tells whether a field of a profile is a header. */
export function isHeaderField(field: string): boolean {
  return IN_HEADER.test(field);
}

/** What all the sessions of one target know of the values that their accounts have. */
export class UserValues {
  /** The references that the profile's who-am-I sends. The server may sign a visitor in by them. */
  sentToWhoAmI?: Set<string>;
  /** The values of declared secrets that belong to no account, such as `env.PIN`. */
  readonly constants: string[] = [];
  readonly #declared: string[];
  readonly #templates: Record<string, string>;
  /** What each step sends or, as a function, has read so far, by its field. */
  readonly #steps = new Map<string, SentByStep>();
  readonly #latest = new WeakMap<Account, Values>();
  /** For the first few accounts: the values of each of their first few sessions. */
  readonly #samples = new Map<Account, Map<object, Values>>();
  readonly #firstSenders = new Map<string, Account | "several">();

  /** Takes the profile's `secrets`, and its templates for new accounts. */
  constructor({ secrets = [], user = {} }: Pick<Profile, "secrets" | "user">) {
    this.#declared = ["user.password", ...secrets];
    this.#templates = user;
  }

  /**
   * The one definition of a secret. It is the password, the profile declares it, or it is the only
   * value with which a step could prove what it declares. Failing that, it has a name that reports
   * mask, and is seen to be neither a constant nor an ID.
   */
  isSecret(keys: string[], account?: Account): boolean {
    if (this.#isDeclared(keys)) return true;
    if (keys[0] !== "user") {
      return keys.some(isSecretName) &&
        (this.sentToWhoAmI?.has(keys.join(".")) || this.behaviourOf(keys) !== "lasting");
    }
    if (this.#namesAccount(keys, account)) return false;
    const isConstant = this.#templates[keys.slice(1).join(".")]?.includes("{{") === false;
    return keys.some(isSecretName) && !isConstant ||
      this.#proofs(account).some(([only, ...others]) => only === keys.join(".") && !others.length);
  }

  /** Notes that the step in `field` sends a value. */
  noteSent(field: string, proves: Proof | undefined, keys: string[]): void {
    let step = this.#steps.get(field);
    if (!step) this.#steps.set(field, step = { references: new Map() });
    step.proves = proves ?? step.proves;
    step.references.set(keys.join("."), keys);
  }

  /** Tells whether the step in `field` sends one of the account's own secrets. */
  sendsSecret(field: string, account: Account): boolean {
    return [...this.#steps.get(field)?.references.values() ?? []]
      .some((keys) => keys[0] === "user" && this.isSecret(keys, account));
  }

  /** Returns the secrets among an account's values and those that a session has captured. */
  secretsIn(account: Account, captured: Values): string[] {
    const all = { ...captured, user: account.values };
    const references = [
      ...Object.keys(captured).map((name) => [name]),
      ...Object.keys(account.values ?? {}).map((name) => ["user", name]),
      ...this.#declared.map((one) => one.split(".")),
    ];
    // What only may be a secret is masked too.
    const proofs = this.#proofs(account).flat();
    const values = references.filter((keys) =>
      keys.some(isSecretName) || this.#isDeclared(keys) || proofs.includes(keys.join("."))
    ).map((keys) => follow(all, keys));
    return [...values, ...this.constants]
      .filter((value) => typeof value === "string" || typeof value === "number").map(String);
  }

  /** Returns the kind of a reference's value. `account` is any account that has it. */
  kindOf({ field, keys }: Reference, account = this.#samples.keys().next().value): ValueKind {
    const [root] = keys;
    if (root === "options") return keys.includes("user") ? "identifier" : "other";
    if (root === "user") {
      if (this.isSecret(keys, account)) return "secret";
      return this.#namesAccount(keys, account) ? "identifier" : "undeclared";
    }
    if (this.isSecret(keys) || SET_BY_US.includes(root) || IN_CREDENTIALS.test(field)) {
      return "other";
    }
    const seen = this.behaviourOf(keys);
    if (seen === "not-the-account's") return "other";
    // What signs a visitor in may last too. Who-am-I shows that the server goes by something else.
    const maySignIn = this.sentToWhoAmI?.has(keys.join(".")) ?? isHeaderField(field);
    const mayBeKey = keys.some(isSecretName) && isHeaderField(field);
    const isId = seen === "lasting" && !maySignIn && !mayBeKey && this.#isSentAlone(keys, account);
    return isId ? "identifier" : "undeclared";
  }

  /** Tells whether a value has been seen to last from one session of its account to the next. */
  behaviourOf(keys: string[]): "lasting" | "not-the-account's" | "unknown" {
    if (this.#samples.size === 0) return "unknown";
    const byAccount = [...this.#samples].map(([{ values: user }, sessions]) =>
      [...sessions.values()].map((values) => JSON.stringify(follow({ ...values, user }, keys)))
        .filter((value) => value !== undefined)
    ).filter((values) => values.length > 0);
    const distinct = new Set(byAccount.flat()).size;
    const changes = byAccount.some((values) => new Set(values).size > 1);
    if (changes || distinct === 0 || distinct < byAccount.length) return "not-the-account's";
    return distinct > 1 && byAccount.some(({ length }) => length > 1) ? "lasting" : "unknown";
  }

  /** Keeps values that one of the account's own sessions has. */
  remember(account: Account, session: object, values: Values): void {
    this.#latest.set(account, { ...this.#latest.get(account), ...values });
    if (!this.#samples.has(account) && this.#samples.size >= SAMPLED_ACCOUNTS) return;
    const sessions = this.#samples.get(account) ?? new Map<object, Values>();
    this.#samples.set(account, sessions);
    if (!sessions.has(session) && sessions.size >= SAMPLED_SESSIONS) return;
    sessions.set(session, { ...sessions.get(session), ...values });
  }

  /** Returns an account's own value, or the last one that its sessions captured. */
  valueOf(account: Account, keys: string[]): unknown {
    if (keys[0] !== "user") return follow(this.#latest.get(account), keys);
    const member = keys.slice(1).join(".");
    return member === "name" ? account.name : account.values?.[member];
  }

  /** Notes that a function sent `text` for this account. Tells whether it does so for others too. */
  isSentForSeveral(text: string, account: Account): boolean {
    const first = this.#firstSenders.get(text) ?? account;
    const sender = first === account ? account : "several";
    // A session's tokens are new each time, and must not pile up.
    if (sender === "several" || this.#firstSenders.size < 256) this.#firstSenders.set(text, sender);
    return sender === "several";
  }

  #isDeclared(keys: string[]): boolean {
    const reference = `${keys.join(".")}.`;
    return this.#declared.some((one) => reference.startsWith(`${one}.`));
  }

  // For each step that proves a password or a TOTP code: the values that it might do that with.
  #proofs(account?: Account): string[][] {
    return [...this.#steps.values()]
      .filter(({ proves }) => proves === "password" || proves === "totp")
      .map(({ references }) => [...references.values()])
      .filter((sent) => !sent.some((keys) => this.#isDeclared(keys)))
      .map((sent) =>
        sent.filter((keys) => keys[0] === "user" && !this.#namesAccount(keys, account))
          .map((keys) => keys.join("."))
      );
  }

  // Beside the name, a value that only holds the name's label may as well be a PIN.
  #namesAccount(keys: string[], account?: Account): boolean {
    const likeness = likenessToName(keys, account);
    return likeness === "is-a-name" ||
      likeness === "holds-label" && this.#isSentAlone(keys, account);
  }

  // Tells whether some step says who the user is by this value, and by no other.
  #isSentAlone(keys: string[], account?: Account): boolean {
    const saysWho = (other: string[]) =>
      other.join(".") !== keys.join(".") &&
      (other[0] === "user"
        ? likenessToName(other, account) === "is-a-name"
        : !this.isSecret(other) && this.behaviourOf(other) === "lasting");
    return [...this.#steps.values()].some(({ references }) =>
      references.has(keys.join(".")) && ![...references.values()].some(saysWho)
    );
  }
}

function likenessToName(keys: string[], account?: Account): "is-a-name" | "holds-label" | "none" {
  if (keys[1] === "name") return "is-a-name";
  const value = account?.values?.[keys.slice(1).join(".")]?.toLowerCase();
  if (!account || value === undefined) return "none";
  const name = account.name.toLowerCase();
  const [label, own] = [name, value].map((text) => text.split("@")[0]);
  const isPartOfName = own === label || own.includes(ACCOUNT_PREFIX) && name.includes(own);
  if (isPartOfName || /^[^@\s]+@[^@\s]+\.[a-z]{2,}$/.test(value)) return "is-a-name";
  return value.includes(label) ? "holds-label" : "none";
}
