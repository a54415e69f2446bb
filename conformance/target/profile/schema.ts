// The profile format, as types. docs/profiles.md is its manual; validation.ts validates it.

import type { FlowName } from "../alteration.ts";
import type { Traits } from "../target.ts";

/** A value that a condition compares with. */
export type Literal = string | number | boolean | null;

/** What a selected value must be: a literal, one of several, or something that passes a test. */
export type Matcher = Literal | Literal[] | { exists?: boolean; matches?: string; not?: Matcher };

/** Selectors and their matchers, which must all hold; or a list of those, of which one must. */
export type Condition = Record<string, Matcher> | Record<string, Matcher>[];

/**
 * Where a value is taken from: a selector, and perhaps a pattern whose first group is the value.
 * With `all`, the value is a list of every match.
 */
export type Capture =
  | string
  | { from: string; pattern?: string; optional?: boolean; all?: boolean };

/** How replies are read. */
export interface ReplyRules {
  /** Values to keep for later requests, by name. */
  capture?: Record<string, Capture>;
  /** Marks a refusal. */
  refused?: Condition;
  /** Marks a rate limit or a lock-out. */
  throttled?: Condition;
  /** Marks a failure that says nothing about the request. */
  broken?: Condition;
}

/** What a step shows that the visitor has. `nothing` means that anyone could send the step. */
export type Proof = "password" | "mail" | "totp" | "nothing";

/** One request, and how its reply is read. */
export interface RequestStep extends ReplyRules {
  /** The method and the path, such as `POST /login/start`. */
  request: string;
  /** Headers. */
  headers?: Record<string, string>;
  /** A JSON body. */
  json?: unknown;
  /** A form body. */
  form?: Record<string, string>;
  /** A body that is sent as it is. */
  text?: string;
  /** Whether redirects within the origin are followed. */
  follow?: boolean;
  /** What it shows that the visitor has. */
  proves?: Proof;
  /** Marks success. Any other reply is a refusal. */
  accepted?: Condition;
  /**
   * In `start`: selects the options, or is a template that puts them together from captured values.
   * By default they are found by their content.
   */
  options?: string | Record<string, unknown>;
  /** In `finish`, `after` and `whoAmI`: selects the name of the account that is signed in. */
  identity?: Capture;
  /** In `listCredentials`: selects the credential IDs. */
  ids?: Capture;
  /** In `listCredentials`: selects the server's own keys for them, in the same order. */
  keys?: Capture;
}

/** A reply, as a step written in code sees it. */
export interface StepReply {
  /** The HTTP status. */
  readonly status: number;
  /** Headers, by lower-case name. */
  readonly headers: Record<string, string>;
  /** The body. */
  readonly text: string;
  /** Returns what a selector, such as `body.user.id`, finds. */
  select(selector: string): unknown;
}

/** What a step written in code works with. */
export interface StepContext {
  /** The account's name and other values. */
  user: { name: string } & Record<string, string>;
  /** The session's captured values. What is put here, later steps and templates can use. */
  values: Record<string, unknown>;
  /** In `finish` and `after`: the credential. It may be malformed on purpose. */
  credential?: unknown;
  /** Returns an environment variable, and masks it in output. Throws if it is not set. */
  env(name: string): string;
  /**
   * Sends a request with the session's cookies. Nothing in it is a template. Throws if the reply is
   * not accepted; in `finish`, that is how a refusal is reported.
   */
  send(step: string | RequestStep): Promise<StepReply>;
}

/**
 * A step written in code. As `start` it returns the options; as `finish`, `after` or `whoAmI`,
 * nothing, `false` for a refusal, or `{ identity }`; as `listCredentials`, the IDs. Its property
 * `proves` is that of a request.
 */
export type StepFunction = ((context: StepContext) => unknown) & { proves?: Proof };

/** A request, its request line alone, or (in a module) a function. */
export type Step = string | RequestStep | StepFunction;

/** The requests of one ceremony. */
export interface Flow {
  /** Run before each `start`. */
  before?: Step | Step[];
  /** Fetches the options. */
  start: Step;
  /** Posts the credential, which is the body unless the step gives one. */
  finish: Step;
  /** Run once `finish` is accepted. A refusal here is the ceremony's outcome. */
  after?: Step | Step[];
}

/** Where a server departs from the spec's JSON forms in ways that cannot be detected. */
export interface Encoding {
  /** How the credential's byte strings are sent. */
  binary?: "base64url" | "base64" | "bytes";
  /** `text` if `user.id` and `userHandle` are UTF-8 text. */
  userHandle?: "base64url" | "text";
  /** `text` if the page turns the challenge into bytes as UTF-8. */
  challenge?: "base64url" | "text";
  /** The name under which `clientExtensionResults` is sent. */
  extensionResults?: string;
}

/** What a profile may say of its server. */
export interface ProfileTraits extends Partial<Omit<Traits, "accounts" | "accountLimit">> {
  /** `fixed` if the server has one user, whatever name is given. */
  accounts?: "created" | "fixed";
  /** Whether the server keeps passkeys in its cookie session, which all visitors must then share. */
  sharedSession?: boolean;
  /** The least time between two requests, in milliseconds. */
  paceMs?: number;
}

/** An account that exists on the server: its name, and other values such as `password`. */
export type ListedAccount = { name: string } & Record<string, string>;

/** Choices of accounts that override a profile's. */
export interface AccountChoices {
  /** The name of each new account, with `{{label}}` for the part that varies. */
  userTemplate?: string;
  /** Accounts that exist on the server, to use in place of new ones. */
  accounts?: ListedAccount[];
}

/** How to talk to one kind of relying party. */
export interface Profile extends ReplyRules, Partial<Record<FlowName, Flow>> {
  /** The JSON Schema, for editors. */
  $schema?: string;
  /** The format's version. */
  version: 1;
  /** The name shown in reports. */
  name?: string;
  /** What the profile is for. */
  description?: string;
  /** The path that is added to the target unless it is there; with several, `detect` chooses. */
  mount?: string | string[];
  /** The origin that client data claims. */
  origin?: string;
  /** Headers for every request. */
  headers?: Record<string, string>;
  /** Templates for each new account's name, password and other values. */
  user?: Record<string, string>;
  /** The values that only an account's owner has, such as `user.pin`, beside its password. */
  secrets?: string[];
  /** Accounts to use in place of new ones. */
  accounts?: ListedAccount[];
  /** Values for templates, by name: templates or, in a module, computed at each use. */
  values?: Record<string, string | ((context: Omit<StepContext, "send">) => unknown)>;
  /** Run once in each session, before anything else. */
  prepare?: Step | Step[];
  /** Creates an account and leaves the session signed in. */
  signUp?: Step | Step[];
  /** Signs an existing account in without a passkey, so that it can add one. */
  signIn?: Step | Step[];
  /** The registration ceremony. */
  register: Flow;
  /** The registration in an account that is signed in, where that differs from `register`. */
  addPasskey?: Flow;
  /** The login ceremony. */
  login?: Flow;
  /** The login that starts from no user name, where the server has both kinds. */
  usernamelessLogin?: Flow;
  /** The login in which the passkey is a second factor. Its `before` steps give the first. */
  secondFactorLogin?: Flow;
  /** A request that succeeds only in a signed-in session, after any that lead to it. */
  whoAmI?: Step | Step[];
  /** Lists the account's passkeys. */
  listCredentials?: Step | Step[];
  /** Deletes the passkey `{{credentialId}}`, or `{{credentialKey}}`. */
  deleteCredential?: Step | Step[];
  /** Signs the session out. */
  signOut?: Step | Step[];
  /** Deactivates the account that the session is signed in to. */
  deactivate?: Step | Step[];
  /** Deletes the account that the session is signed in to. */
  deleteAccount?: Step | Step[];
  /** How the server encodes bytes. */
  encoding?: Encoding;
  /** What the server can do and expects. */
  traits?: ProfileTraits;
  /** Harmless requests that this kind of server, and no other, accepts. */
  detect?: Step | Step[];
}

/** A built-in profile with some parts replaced. Of a ceremony, it may replace single steps. */
export interface ProfileExtension
  extends Omit<Profile, FlowName>, Partial<Record<FlowName, Partial<Flow>>> {
  /** The built-in profile's name. */
  extends: string;
}
