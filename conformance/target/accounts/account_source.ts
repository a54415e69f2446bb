// Provides the accounts of a run: new ones from templates, or existing ones from a list.

import { UsageError } from "../../../support/usage_error.ts";
import type { CompiledProfile } from "../profile/compiled_profile.ts";
import { FieldLocation } from "../profile/field_location.ts";
import { ReferenceResolver, type ReferenceSources } from "../profile/reference_resolver.ts";
import type { AccountChoices, ListedAccount, Profile } from "../profile/schema.ts";
import { compileText } from "../profile/template.ts";
import type { Account, Target } from "../target.ts";

// Long and mixed enough for any password policy.
const DEFAULT_USER = { name: "{{label}}", password: "Pp1!{{random}}" };

/** Returns the names of the values that accounts have, beside `name`. */
export function userKeysOf(profile: Profile, choices: AccountChoices): string[] {
  const sources = [DEFAULT_USER, profile.user ?? {}, ...choices.accounts ?? profile.accounts ?? []];
  return [...new Set(sources.flatMap(Object.keys))].filter((key) => key !== "name");
}

/** Returns the function that gives each account, and the length of the list if there is one. */
export function accountSource(
  profile: Profile,
  compiled: CompiledProfile,
  choices: AccountChoices,
  env: ReferenceSources["env"],
  location: FieldLocation,
): { account: Target["account"]; listed?: number } {
  const userKeys = userKeysOf(profile, choices);
  const resolver = new ReferenceResolver({ addresses: {}, env, userKeys, captured: ["label"] });
  const fill = (text: string, location: FieldLocation, account: Account, label = "") =>
    compileText(text, resolver, location)({ account, values: { label }, jar: [] }) ?? "";
  const needed = userKeys.filter((key) =>
    compiled.userKeys === "any" || compiled.userKeys.includes(key)
  );
  const listed = choices.accounts ?? profile.accounts?.map((entry, i) => {
    const filled = Object.entries(entry).map((
      [key, text],
    ) => [key, fill(text, location.at("accounts", i, key), { name: entry.name, exists: true })]);
    return Object.fromEntries(filled) as ListedAccount;
  });
  if (listed?.length === 0) throw new UsageError("The list of accounts is empty");
  const cannotSignUp = compiled.signIn.length && !compiled.signUp.length &&
    !compiled.usual.register.namesUser;
  const passwordIsRandom = compiled.userKeys !== "any" && needed.includes("password") &&
    !profile.user?.password;
  if (!listed && cannotSignUp && passwordIsRandom) {
    throw new UsageError(
      `The profile "${profile.name}" cannot create accounts. Pass --accounts a file of name,password lines for ones that exist`,
    );
  }

  const user: Record<string, string> = { ...DEFAULT_USER, ...profile.user };
  const name = choices.userTemplate === undefined
    ? compileText(user.name, resolver, location.at("user", "name"))
    : compileText(
      withLabel(choices.userTemplate),
      resolver,
      new FieldLocation(() => "--user-template"),
    );
  // A random password is no use for an account that exists.
  const templates = needed.filter((key) =>
    key in user && !(listed && /\{\{\s*(random|uuid)/.test(user[key]))
  )
    .map((key) => [key, compileText(user[key], resolver, location.at("user", key))] as const);
  const complete = (account: Account, label: string): Account => {
    const scope = { account, values: { label }, jar: [] };
    account.name ||= name(scope) ?? label;
    for (const [key, template] of templates) (account.values ??= {})[key] ??= template(scope) ?? "";
    return account;
  };
  if (!listed) return { account: (label) => complete({ name: "", exists: false }, label) };

  const accounts = listed.map(({ name, ...values }) =>
    complete({ name, exists: true, values }, name)
  );
  const withoutPassword = compiled.signIn.length && compiled.userKeys !== "any" &&
    needed.includes("password") &&
    accounts.find((account) => account.values?.password === undefined);
  if (withoutPassword) {
    throw new UsageError(
      `The profile signs in with a password, and the account "${withoutPassword.name}" has none. List it as name,password in the file for --accounts`,
    );
  }
  return { account: (_, index) => accounts[index % accounts.length], listed: accounts.length };
}

/**
 * Reads `--user-template`. Its single braces need no quotes in most shells, and mean nothing to CI
 * systems' own templates.
 */
export function withLabel(template: string): string {
  const text = template.replace(/(?<!\{)\{(?:label|id|name|n)?\}(?!\})|%s/g, "{{label}}");
  if (/\{\{\s*(label|random|uuid)\b/.test(text)) return text;
  throw new UsageError(
    `--user-template needs {label} where names differ, as in {label}@example.com. For one account that exists, use --user`,
  );
}
