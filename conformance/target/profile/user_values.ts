// Which of the values that a profile sends are secrets, and which say who the user is. A captured
// value is known by how it behaves: an ID is the same in each session of its account, and in no other.

import { ACCOUNT_PREFIX } from "../accounts/account.ts";
import { isSecretName } from "../http/secrets.ts";
import { follow } from "../json/values.ts";
import type { Account } from "../target.ts";
import type { Proof } from "./schema.ts";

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
  /** The steps that are functions and have read a secret, by their fields. */
  readonly functionsWithSecret: Set<string> = new Set();
  readonly #declared: string[];
  /** The members of the user that a step which proves a password or a TOTP code sends. */
  readonly #proven = new Set<string>();
  readonly #latest = new WeakMap<Account, Values>();
  /** For the first few accounts: the values of each of their first few sessions. */
  readonly #samples = new Map<Account, Map<object, Values>>();
  readonly #firstSenders = new Map<string, Account | "several">();

  /** `declared` is the profile's `secrets`. */
  constructor(declared: string[] = []) {
    this.#declared = declared;
  }

  /**
   * The one definition of a secret, for verdicts and for masking alike. It is the password, or the
   * profile declares it. Failing that, it has a name that reports mask, and is not seen to be an ID.
   */
  isSecret(keys: string[], account?: Account): boolean {
    const reference = keys.join(".");
    if (this.#declared.some((one) => `${reference}.`.startsWith(`${one}.`))) return true;
    if (this.#proven.has(reference) && !(account && isMadeFromName(account, keys))) return true;
    if (!keys.some(isSecretName)) return false;
    return keys[0] === "user"
      ? !account || this.valueOf(account, keys) !== account.name || keys[1] === "password"
      : this.sentToWhoAmI?.has(reference) || this.behaviourOf(keys) !== "lasting";
  }

  /** Notes that a step which `proves` something sends this value. */
  noteSent(keys: string[], proves: Proof | undefined): void {
    const mayBeProof = keys[0] === "user" && keys[1] !== "name";
    if (mayBeProof && (proves === "password" || proves === "totp")) {
      this.#proven.add(keys.join("."));
    }
  }

  /** Returns the secrets among an account's values and those that a session has captured. */
  secretsIn(account: Account, captured: Values): string[] {
    const all = { ...captured, user: account.values };
    const references = [
      ...Object.keys(captured).map((name) => [name]),
      ...Object.keys(account.values ?? {}).map((name) => ["user", name]),
      ...this.#declared.map((one) => one.split(".")),
    ];
    // An ID under such a name is masked all the same, which also saves comparing the samples.
    return references.filter((keys) => keys.some(isSecretName) || this.isSecret(keys, account))
      .map((keys) => follow(all, keys)).filter((value) => typeof value === "string");
  }

  /** Returns the kind of a reference's value. `account` is any account that has it. */
  kindOf({ field, keys }: Reference, account = this.#samples.keys().next().value): ValueKind {
    const [root] = keys;
    if (root === "options") return keys.includes("user") ? "identifier" : "other";
    if (root === "user") {
      if (keys[1] === "name") return "identifier";
      if (this.isSecret(keys, account)) return "secret";
      return account && isMadeFromName(account, keys) ? "identifier" : "undeclared";
    }
    if (this.isSecret(keys) || SET_BY_US.includes(root) || IN_CREDENTIALS.test(field)) {
      return "other";
    }
    const seen = this.behaviourOf(keys);
    if (seen === "not-the-account's") return "other";
    // What signs a visitor in may last too. Who-am-I shows that the server goes by something else.
    const maySignIn = this.sentToWhoAmI?.has(keys.join(".")) ?? isHeaderField(field);
    return seen === "lasting" && !maySignIn ? "identifier" : "undeclared";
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
}

// Whoever knows an account's name knows these too.
function isMadeFromName({ name, values }: Account, keys: string[]): boolean {
  const value = values?.[keys.slice(1).join(".")]?.toLowerCase() ?? name;
  const label = name.toLowerCase().split("@")[0];
  return value.includes(label) || /^[^@\s]+@[^@\s]+\.\w+$/.test(value) ||
    value.includes(ACCOUNT_PREFIX) && name.toLowerCase().includes(value.split("@")[0]);
}
