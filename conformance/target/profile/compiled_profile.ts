// Compiles a whole profile for one server, so that a mistake in it is reported before the run.

import { type FlowKind, FLOWS, flowsLike, type NamedFlow } from "../flows.ts";
import type { Jar } from "../http/cookies.ts";
import { credentialEncoder } from "../json/encoding.ts";
import { LearnedRules } from "../outcome/learned_rules.ts";
import type { StepRole } from "../outcome/read_reply.ts";
import type { Ceremony } from "../target.ts";
import { Compiler, type ServerConfig } from "./compiler.ts";
import { CredentialKeys } from "./credential_keys.ts";
import type { FieldLocation } from "./field_location.ts";
import type { STEP_FIELDS } from "./fields.ts";
import type { Encoding, Flow, Profile } from "./schema.ts";
import { compileCaptures, type CompiledCapture, type CompiledStep } from "./step.ts";
import type { UserValues } from "./user_values.ts";

/** A ceremony's steps, compiled. */
export interface CompiledFlow extends NamedFlow {
  /** Run before each start. */
  before: CompiledStep[];
  /** Fetches the options. */
  start: CompiledStep;
  /** Posts the credential. */
  finish: CompiledStep;
  /** Run once the credential is accepted. */
  after: CompiledStep[];
  /** Whether the server is told which account is meant. */
  namesUser: boolean;
  /** The members of the credential that are sent, as dotted paths; `""` is the whole. */
  sentMembers: string[];
}

type StepField = Exclude<typeof STEP_FIELDS[number], "detect">;

/** A profile, compiled. A field of steps that it leaves out is an empty list. */
export interface CompiledProfile extends Record<StepField, CompiledStep[]> {
  /** Every flow that the profile has, in the order of the table. */
  flows: CompiledFlow[];
  /** The flow that each ceremony takes unless it is told otherwise. */
  usual: Record<Ceremony, CompiledFlow> & { usernameless?: CompiledFlow };
  /** Tells the profile's secrets from its users' names and IDs. */
  userValues: UserValues;
  /** The secrets that stand in the profile's `values` as plain text. */
  fixedSecrets: string[];
  /** What is taken from every reply. */
  captures: CompiledCapture[];
  /** What this run has learned about how the server refuses a credential. */
  learnedRules: LearnedRules;
  /** The server's own key for each credential ID that any session has listed. */
  credentialKeys: CredentialKeys;
  /** Where all visitors share one cookie session: its cookies, and the options that the server gave last. */
  sharedSession?: { jar: Jar; latestOptions?: unknown };
  /** How the server encodes bytes. */
  encoding?: Encoding;
  /** Converts a credential from the spec's JSON form to the server's encoding. */
  encodeCredential(credential: unknown): unknown;
  /** The `{{user.KEY}}` keys that templates use; `any` if a function could use any of them. */
  userKeys: string[] | "any";
}

/** Compiles a profile. Throws a `UsageError` that names the field at fault. */
export function compileProfile(
  profile: Profile,
  serverConfig: ServerConfig,
  location: FieldLocation,
): CompiledProfile {
  const compiler = new Compiler(profile, serverConfig, location);
  const flows = FLOWS.flatMap((kind) => {
    const flow = profile[kind.name];
    return flow ? [compileFlow(kind, flow, compiler, location.at(kind.name))] : [];
  });
  const first = (wanted: Partial<FlowKind>) => flowsLike(flows, wanted).at(0);
  const steps = (key: StepField, name: string, role: StepRole) =>
    compiler.steps(profile[key], name, role, location.at(key));
  // Of these steps the last decides, and the others only lead to it.
  const leadingTo = (key: StepField, name: string, role: StepRole) =>
    location.at(key).each(profile[key]).map(([step, at], i, all) =>
      compiler.step(step, name, i === all.length - 1 ? role : "set-up", at)
    );
  const login = first({ gives: "session" });
  if (!login) throw location.error(`"login" is missing`);
  const whoAmI = leadingTo("whoAmI", "who-am-i", "who-am-i");
  const listCredentials = leadingTo("listCredentials", "list-credentials", "who-am-i");
  const deleteCredential = leadingTo("deleteCredential", "delete-credential", "after");
  const list = listCredentials.at(-1);
  if (list && "select" in list && !list.select.ids && !list.select.keys) {
    throw list.location.error(`"ids" is missing: give a selector such as "body.*.id"`);
  }
  const { userValues, fixedSecrets } = compiler;
  const sentToWhoAmI = whoAmI.flatMap((step) => step.references).map(({ keys }) => keys.join("."));
  if (whoAmI.length > 0) userValues.sentToWhoAmI = new Set(sentToWhoAmI);
  return {
    flows,
    usual: { register: flows[0], login, usernameless: first({ usernameless: true }) },
    userValues,
    fixedSecrets,
    whoAmI,
    listCredentials,
    deleteCredential,
    signOut: steps("signOut", "sign-out", "ending"),
    deactivate: steps("deactivate", "deactivate", "ending"),
    deleteAccount: steps("deleteAccount", "delete-account", "ending"),
    prepare: steps("prepare", "set-up", "set-up"),
    signUp: steps("signUp", "set-up", "set-up"),
    signIn: steps("signIn", "set-up", "set-up"),
    captures: compileCaptures(profile.capture, location.at("capture")),
    learnedRules: new LearnedRules(),
    credentialKeys: new CredentialKeys(),
    sharedSession: profile.traits?.sharedSession ? { jar: [] } : undefined,
    encoding: profile.encoding,
    encodeCredential: credentialEncoder(profile.encoding),
    userKeys: compiler.hasFunctions ? "any" : membersOf("user", compiler.references),
  };
}

function compileFlow(
  kind: NamedFlow,
  flow: Flow,
  compiler: Compiler,
  location: FieldLocation,
): CompiledFlow {
  const { references } = compiler;
  const flowOffset = references.length;
  const before = compiler.steps(flow.before, "set-up", "set-up", location.at("before"));
  const start = compiler.step(flow.start, "get-options", "start", location.at("start"));
  const finishOffset = references.length;
  const mayProve = start.proves ||
    start.references.some(({ keys }) =>
      keys.length === 0 || keys[0] === "user" && keys[1] !== "name"
    );
  if (kind.needs === "first-factor" && before.length === 0 && !mayProve) {
    throw location.error(
      `"before" is missing: give the steps that send the first factor, such as the password`,
    );
  }
  const finish = compiler.step(flow.finish, "post-response", "finish", location.at("finish"));
  const sent = membersOf("credential", references.slice(finishOffset));
  if (!sent.length && !compiler.hasFunctions) {
    throw finish.location.error("the body must hold {{credential}}, or its members");
  }
  // A function may name the user, and send any part of the credential.
  const namesUser = membersOf("user", references.slice(flowOffset)).length > 0 ||
    [...before, start, finish].some((step) => "call" in step);
  const after = compiler.steps(flow.after, "post-response", "after", location.at("after"));
  return {
    ...kind,
    before,
    start,
    finish,
    after,
    namesUser,
    sentMembers: sent.length ? sent : [""],
  };
}

/** Returns what follows `root` in each reference that begins with it. */
function membersOf(root: string, references: string[]): string[] {
  return references.filter((name) => `${name}.`.startsWith(`${root}.`))
    .map((name) => name.slice(root.length + 1));
}
