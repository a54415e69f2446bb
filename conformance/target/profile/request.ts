// Compiles the request that a step sends.

import { memoize } from "../../../authenticator/memoize.ts";
import type { PageRequest, Visitor } from "../http/channel.ts";
import { RawBody } from "../target.ts";
import type { FieldLocation } from "./field_location.ts";
import type { ReferenceResolver, Scope } from "./reference_resolver.ts";
import { compileHeaders, type Destination, headersFor } from "./request_headers.ts";
import type { RequestStep } from "./schema.ts";
import {
  compileJson,
  compileText,
  MissingValue,
  percentEncode,
  type Template,
} from "./template.ts";

export { isHeaderName } from "./request_headers.ts";

const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];
const BODY_TYPES = {
  json: "application/json",
  form: "application/x-www-form-urlencoded",
  text: "text/plain;charset=UTF-8",
};

/** Compiles a request. With no resolver, nothing in it is a template. */
export function compileRequest(
  step: RequestStep,
  to: Destination,
  resolver: ReferenceResolver | undefined,
  location: FieldLocation,
): (scope: Scope & Visitor) => PageRequest {
  const [, method, address] = /^\s*(\S+)\s+((?:\/|https?:\/\/|\{\{).*?)\s*$/.exec(step.request) ??
    [];
  if (!METHODS.includes(method)) {
    throw location.at("request").error(
      `"${step.request}" is not a method and a path, such as "POST /login/start"`,
    );
  }
  const fillAddress = compileText(address, resolver, location.at("request"), true);
  const kinds = (["json", "form", "text"] as const).filter((kind) => step[kind] !== undefined);
  if (kinds.length > 1) {
    throw location.at(kinds[1]).error(`give only one of ${kinds.join(" and ")}`);
  }
  // Recordings of a GET with a form's content type have an empty form, but a GET has no body.
  const isEmptyGet = method === "GET" && step.json === undefined && !step.text &&
    Object.keys(step.form ?? {}).length === 0;
  const write = kinds.length && !isEmptyGet
    ? compileBody(step, resolver, location.at(kinds[0]))
    : undefined;
  const sources = {
    step,
    method,
    own: compileHeaders(step.headers, resolver, location.at("headers")),
    contentType: write && BODY_TYPES[kinds[0]],
    isLink: address[0] === "{",
  };
  const headersForTarget = headersFor(to.url, to, sources);
  const elsewhere = memoize((origin) => {
    const url = new URL(origin);
    return { url, headersIn: headersFor(url, to, sources) };
  }, 16);

  return (scope) => {
    let { url } = to;
    let headersIn = headersForTarget;
    let path = fillAddress(scope)!;
    if (address[0] === "/") path = to.path + path.replace(/[^!-~]+/g, percentEncode);
    else {
      const whole = parseAddress(path, to, location);
      if (whole.origin !== url.origin) ({ url, headersIn } = elsewhere(whole.origin));
      path = whole.pathname + whole.search;
    }
    const raw = scope.credential instanceof RawBody ? scope.credential.text : undefined;
    const body = raw ?? write?.(scope);
    const { headers, pageOrigin, originEndsAtRedirect } = headersIn(scope);
    return { url, path, method, body, headers, pageOrigin, originEndsAtRedirect };
  };
}

function parseAddress(address: string, to: Destination, location: FieldLocation): URL {
  const base = `${to.url.origin}${to.path}/`;
  const url = address && URL.canParse(address, base) ? new URL(address, base) : undefined;
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new MissingValue(`${location.field} needs an http or https URL`);
}

function compileBody(
  { json, form, text }: RequestStep,
  resolver: ReferenceResolver | undefined,
  location: FieldLocation,
): Template<string> {
  if (text !== undefined) return compileText(text, resolver, location);
  if (!form) {
    const fill = compileJson(json, resolver, location);
    return (scope) => JSON.stringify(fill(scope));
  }
  const fields = Object.entries(form).map(([name, value]) =>
    [name, compileText(value, resolver, location.at(name))] as const
  );
  return (scope) => {
    const body = new URLSearchParams();
    for (const [name, template] of fields) {
      const value = template(scope);
      if (value !== undefined) body.append(name, value);
    }
    return body.toString();
  };
}
