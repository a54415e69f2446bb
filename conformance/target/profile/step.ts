// Compiles a step: its request, how its reply is read, and what is taken from that reply.

import type { ChannelStep, PageRequest, Visitor } from "../http/channel.ts";
import type { Reply } from "../http/reply.ts";
import { decodeEntities } from "../json/embedded.ts";
import { asText } from "../json/values.ts";
import {
  compileReplyReader,
  definesSuccess,
  type FailureRules,
  type StepRole,
} from "../outcome/read_reply.ts";
import { compileAssembledOptions } from "./assembled_options.ts";
import type { FieldLocation } from "./field_location.ts";
import { type ReferenceResolver, RESERVED_NAMES, type Scope } from "./reference_resolver.ts";
import { compileRequest } from "./request.ts";
import type { Destination } from "./request_headers.ts";
import { type FixedKey, fixedKeysIn } from "./run_credentials.ts";
import type { Capture, Proof, RequestStep, Step, StepContext, StepFunction } from "./schema.ts";
import { compileSelector, type Selector } from "./selector.ts";
import type { Reference, UserValues } from "./user_values.ts";
import { PROOFS } from "./validation.ts";

/** Takes one value from replies. */
export interface CompiledCapture {
  /** The value's name. */
  name: string;
  /** Whether a reply may lack it. */
  optional: boolean;
  /** Finds the value in a reply. */
  select: Selector;
}

/** A step that is one request. */
export interface CompiledRequest extends ChannelStep {
  /** Builds the request. */
  build(scope: Scope & Visitor): PageRequest;
  /** The names of the headers that the user gave. */
  givenHeaders: string[];
  /** Returns the keys that stand in it as plain text. */
  fixedKeys(): FixedKey[];
  /** What it is declared to prove. */
  proves?: Proof;
  /** The server that the profile is for. */
  targetUrl: URL;
  /** Where it stands in the profile. */
  location: FieldLocation;
  /** Whether its `accepted` condition tests more than the status. */
  definesSuccess: boolean;
  /** The step's own captures. */
  captures: CompiledCapture[];
  /** The step's `options`, `identity`, `ids` and `keys` selectors. */
  select: Partial<Record<keyof typeof SELECTORS, Selector>>;
  /** Puts the options together, if the step's `options` is a template. */
  assembleOptions?(scope: Scope): unknown;
}

/** A step that is a function. */
export interface CompiledFunction {
  /** The step's name in exchanges. */
  name: string;
  /** Where it stands in the profile. */
  location: FieldLocation;
  /** What it is declared to prove. */
  proves?: Proof;
  /** The function. */
  call: StepFunction;
  /** Returns what the function sees of a session. */
  context(scope: Scope): Omit<StepContext, "send">;
  /** Compiles a request that the function sends. */
  compile(request: string | RequestStep): CompiledRequest;
}

/** A step, with its references that may be an account's values. A function's has no keys. */
export type CompiledStep = (CompiledRequest | CompiledFunction) & { references: Reference[] };

/** What the steps of one profile share. */
export interface SharedStepSettings {
  /** Where requests go. */
  destination: Destination;
  /** The references in the headers of every request that may be an account's values. */
  sharedReferences: Reference[];
  /** Is told which values each step sends. */
  userValues: UserValues;
  /** The conditions that the profile applies to every reply. */
  rules: FailureRules;
  /** Resolves the `{{references}}` in templates. */
  resolver: ReferenceResolver;
}

// For each selector: the steps that may have it, by their names in exchanges and in a profile.
const SELECTORS = {
  options: [["get-options"], "start"],
  identity: [["post-response", "who-am-i"], "finish, after and whoAmI"],
  ids: [["list-credentials"], "listCredentials"],
  keys: [["list-credentials"], "listCredentials"],
} satisfies Record<string, [string[], string]>;

/** Compiles a step. `name` is what exchanges call it. */
export function compileStep(
  step: Step,
  name: string,
  role: StepRole,
  { destination, sharedReferences, userValues, rules, resolver }: SharedStepSettings,
  location: FieldLocation,
): CompiledStep {
  const givenHeaders = Object.keys(destination.headers);
  const sharedHeaders = destination.shared.map(([name, , text]): [string, string] => [name, text]);
  const compile = (source: string | RequestStep, resolver?: ReferenceResolver): CompiledRequest => {
    let step = typeof source === "string" ? { request: source } : source;
    const postsCredential = role === "finish";
    const hasNoBody = step.json === undefined && !step.form && step.text === undefined;
    if (postsCredential && hasNoBody && resolver) step = { ...step, json: "{{credential}}" };
    const isGet = /^\s*GET/.test(step.request);
    return {
      name,
      location,
      givenHeaders,
      fixedKeys: () => fixedKeysIn(step, sharedHeaders),
      proves: checkedProof(step, location),
      targetUrl: destination.url,
      postsCredential,
      worksOnce: postsCredential || (["set-up", "after", "ending"].includes(role) && !isGet),
      followRedirects: step.follow ?? ((role === "set-up" || role === "start") && isGet),
      build: compileRequest(step, destination, resolver, location),
      readReply: compileReplyReader(step, role, rules, location),
      definesSuccess: definesSuccess(step),
      captures: compileCaptures(step.capture, location.at("capture")),
      select: compileSelectors(step, name, location),
    };
  };
  if (typeof step !== "function") {
    const { compiled, references } = resolver.collect(() => compile(step, resolver));
    references.push(...sharedReferences);
    for (const { keys } of references) userValues.noteSent(location.field, compiled.proves, keys);
    // The options are not sent, so their template is no place where the user is named.
    const { options } = Object(step) as RequestStep;
    const assembleOptions = typeof options === "object"
      ? resolver.unsent(() => compileAssembledOptions(options, resolver, location.at("options")))
      : undefined;
    return { ...compiled, references, assembleOptions };
  }
  for (const { keys } of sharedReferences) userValues.noteSent(location.field, undefined, keys);
  return {
    name,
    location,
    proves: checkedProof(step, location),
    call: step,
    context: (scope) => resolver.context(scope, location.field),
    // What a function sends may hold a server's text, which must not be read as a template.
    compile,
    references: [{ field: location.field, keys: [] }, ...sharedReferences],
  };
}

// The validator sees neither a function's properties nor what it sends.
function checkedProof({ proves }: { proves?: Proof }, location: FieldLocation): Proof | undefined {
  if (proves === undefined || PROOFS.includes(proves)) return proves;
  throw location.at("proves").error(`expected one of ${PROOFS.join(", ")}`);
}

function compileSelectors(
  step: RequestStep,
  name: string,
  location: FieldLocation,
): CompiledRequest["select"] {
  return Object.fromEntries(
    Object.entries(SELECTORS).flatMap(([key, [stepNames, where]]) => {
      const selector = step[key as keyof typeof SELECTORS];
      if (selector === undefined) return [];
      if (!stepNames.includes(name)) {
        throw location.at(key).error(`this field is read only in ${where}`);
      }
      if (key === "options" && typeof selector !== "string") return [];
      const isList = key === "ids" || key === "keys";
      return [[key, compileSource(selector as Capture, location.at(key), isList)]];
    }),
  );
}

/** Compiles the captures of a step or a profile. */
export function compileCaptures(
  captures: Record<string, Capture> = {},
  parent: FieldLocation,
): CompiledCapture[] {
  return Object.entries(captures).map(([name, capture]) => {
    const location = parent.at(name);
    if (RESERVED_NAMES.includes(name) || !/^[a-z][\w-]*$/i.test(name)) {
      throw location.error(
        `"${name}" cannot name a value. Choose a plain word that templates do not use`,
      );
    }
    const optional = typeof capture !== "string" && capture.optional === true;
    return { name, optional, select: compileSource(capture, location) };
  });
}

function compileSource(capture: Capture, location: FieldLocation, isList = false): Selector {
  const { from, pattern, all = isList } = typeof capture === "string" ? { from: capture } : capture;
  const selectSource = compileSelector(from, location);
  if (pattern === undefined) return selectSource;
  const expression = location.at("pattern").pattern(pattern);
  const everywhere = new RegExp(expression, `${expression.flags}g`);
  return (reply: Reply) => {
    const valueOf = (match: RegExpMatchArray) => {
      const found = match.slice(1).find((group) => group !== undefined) ?? match[0];
      const inHtml = from === "text" && /html/.test(reply.headers["content-type"]);
      return inHtml ? decodeEntities(found) : found;
    };
    const text = asText(selectSource(reply));
    if (all) return [...text.matchAll(everywhere)].map(valueOf);
    const match = expression.exec(text);
    return match ? valueOf(match) : undefined;
  };
}
