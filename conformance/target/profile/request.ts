// Compiles the request that a step sends.

import type { HttpRequest } from "../http/client.ts";
import { RawBody } from "../target.ts";
import type { FieldLocation } from "./field_location.ts";
import type { ReferenceResolver, Scope } from "./reference_resolver.ts";
import type { RequestStep } from "./schema.ts";
import {
  compileJson,
  compileText,
  MissingValue,
  percentEncode,
  type Template,
} from "./template.ts";

/** Where requests go, and what they all carry. Header names are in lower case. */
export interface Destination {
  /** The server. */
  url: URL;
  /** What is put before each path. */
  path: string;
  /** The origin of the page that would be sending them. */
  origin: string;
  /** The user's headers. They win over the profile's, and go to this server only. */
  headers: Record<string, string>;
  /** The profile's headers for every request. */
  shared: [string, Template<string>][];
}

const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];
const BODY_TYPES = {
  json: "application/json",
  form: "application/x-www-form-urlencoded",
  text: "text/plain;charset=UTF-8",
};

/** Compiles headers. With no resolver, nothing is a template. */
export function compileHeaders(
  headers: Record<string, string> = {},
  resolver: ReferenceResolver | undefined,
  location: FieldLocation,
): [string, Template<string>][] {
  return Object.entries(headers).map(([name, value]) => {
    if (!isHeaderName(name)) throw location.at(name).error("this is not a header name");
    return [name.toLowerCase(), compileText(value, resolver, location.at(name))];
  });
}

/** Tells whether text may be a header's name. */
export function isHeaderName(name: string): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(name);
}

/** Compiles a request. With no resolver, nothing in it is a template. */
export function compileRequest(
  step: RequestStep,
  to: Destination,
  resolver: ReferenceResolver | undefined,
  location: FieldLocation,
): (scope: Scope) => HttpRequest {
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
  const write = kinds.length ? compileBody(step, resolver, location.at(kinds[0])) : undefined;
  const own = compileHeaders(step.headers, resolver, location.at("headers"));
  const all = [...to.shared, ...own];
  const defaults: Record<string, string> = {
    "user-agent": "passproof",
    accept: "application/json, */*",
  };
  if (write) defaults["content-type"] = BODY_TYPES[kinds[0]];
  // Browsers send this with everything but a GET; native apps never do.
  if (method !== "GET" && to.origin.startsWith("http")) defaults.origin = to.origin;
  const fixedHeaders = all.length ? undefined : { ...defaults, ...to.headers };

  return (scope) => {
    let { url } = to;
    let path = fillAddress(scope)!;
    if (address[0] === "/") path = to.path + path.replace(/[^!-~]+/g, percentEncode);
    else {
      const whole = parseAddress(path, to, location);
      if (whole.origin !== url.origin) url = new URL(whole.origin);
      path = whole.pathname + whole.search;
    }
    const raw = scope.credential instanceof RawBody ? scope.credential.text : undefined;
    const body = raw ?? write?.(scope);
    if (fixedHeaders && url === to.url) return { url, path, method, headers: fixedHeaders, body };
    const headers = { ...defaults };
    // A link in a reply may lead anywhere, so it gets no header but its own step's.
    for (const [name, template] of url === to.url || address[0] === "h" ? all : own) {
      const value = template(scope);
      if (value !== undefined) headers[name] = value;
    }
    if (url === to.url) Object.assign(headers, to.headers);
    return { url, path, method, headers, body };
  };
}

function parseAddress(address: string, to: Destination, location: FieldLocation): URL {
  const base = `${to.url.origin}${to.path}/`;
  const url = URL.canParse(address, base) ? new URL(address, base) : undefined;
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
