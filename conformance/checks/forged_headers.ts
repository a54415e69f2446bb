// Whether a server takes the origin or the RP ID that it expects from the request's own headers.

import { utf8 } from "../../authenticator/bytes.ts";
import { sha256 } from "../../authenticator/crypto/hash.ts";
import type { DraftBase } from "../../authenticator/draft.ts";
import { type Attempt, orRefused } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { isRefusal, Skip, Untested } from "../context/undecided.ts";
import type { Case } from "../judge/cases.ts";
import { type Conclusion, met } from "../judge/conclusion.ts";
import { judgeObserved, judgeTestCase } from "../judge/judge.ts";
import type { Alteration } from "../target/alteration.ts";
import type { Ceremony } from "../target/target.ts";
import { casesCheck, type Check } from "./check.ts";
import { succeeding } from "./observed.ts";

// A reserved name (RFC 2606). It goes in headers, and no connection is made to it.
const OTHER_HOST = "forged.example";

const HEADERS: Record<string, (url: URL) => Record<string, string>> = {
  "Origin and Referer": ({ origin }) => ({ origin, referer: `${origin}/` }),
  "Host": ({ host }) => ({ host }),
  "X-Forwarded-Host and Forwarded": ({ host, protocol, port }) => ({
    "x-forwarded-host": host,
    "x-forwarded-proto": protocol.slice(0, -1),
    "x-forwarded-port": port || (protocol === "https:" ? "443" : "80"),
    forwarded: `host="${host}";proto=${protocol.slice(0, -1)}`,
  }),
};

/** A response that is wrong in its origin or its RP ID, and the headers that agree with it. */
interface Forgery {
  subject: "origin" | "rp-id";
  url: URL;
  names: string[];
}

function forgeriesOf(subject: Forgery["subject"], own: URL): Forgery[] {
  const otherSite = new URL(`${own.protocol}//${OTHER_HOST}`);
  const otherPort = Object.assign(new URL(own), { port: own.port === "8443" ? "8444" : "8443" });
  const [origin, host, forwarded] = Object.keys(HEADERS);
  // A defence against CSRF may demand that Origin agree with the host.
  const sets = [[origin], [host], [forwarded], [origin, host], [origin, forwarded]];
  if (subject === "rp-id") {
    return sets.slice(0, 3).map((names) => ({ subject, url: otherSite, names }));
  }
  return [
    ...sets.map((names) => ({ subject, url: otherSite, names })),
    // An allow list of hosts may leave the port free.
    ...[sets[0], ...sets.slice(3)].map((names) => ({ subject, url: otherPort, names })),
  ];
}

async function attempt(
  context: CheckContext,
  ceremony: Ceremony,
  { subject, url }: Forgery,
  forged: Alteration["forged"],
): Promise<Attempt> {
  const ownRpId = context.capabilities.creationOptions.rp?.id ??
    new URL(context.target.origin).hostname;
  // A page at the forged origin would use the RP ID that the options give it.
  const editFor = (rpId = ownRpId) => ({
    draft({ clientData, authenticatorData }: DraftBase) {
      if (subject === "origin") clientData.origin = url.origin;
      authenticatorData.rpIdHash = sha256(utf8(subject === "origin" ? rpId : url.hostname));
    },
  });
  if (ceremony === "login") {
    const { user, passkey } = await context.userWithPasskey();
    const session = context.open(user.account);
    session.alter({ forged });
    return context.runCeremony(
      ceremony,
      user,
      (options) => context.get(options, passkey, editFor(options.rpId)),
      { session },
    );
  }
  const user = await context.userToRegister();
  // This signs in, if that is due, with honest headers.
  const session = (await context.startRegistration(user)).session.fork();
  session.alter({ forged });
  const result = await context.runCeremony(ceremony, user, (options) => {
    const response = context.create(options, undefined, editFor(options.rp?.id));
    response.passkey.rpId = ownRpId;
    return response;
  }, { session });
  session.alter({ forged: undefined });
  return result;
}

function tryForgery(context: CheckContext, ceremony: Ceremony, forgery: Forgery): Case {
  const { subject, url, names } = forgery;
  const headers = Object.assign({}, ...names.map((name) => HEADERS[name](url)));
  const what = subject === "origin" ? `the origin ${url.origin}` : `the RP ID ${url.hostname}`;
  const judge = (sent: string, forged: Alteration["forged"]): Promise<Conclusion> =>
    judgeTestCase(context, {
      sent,
      expect: "refuse",
      validPasskey: true,
      attempt: () => attempt(context, ceremony, forgery, forged),
    });
  return async () => {
    const sent = `${what}, with the same in the request's ${names.join(" and ")}`;
    let result: Conclusion;
    try {
      result = await judge(sent, { origin: url.origin, headers });
    } catch (error) {
      // A redirect drops some of the headers.
      const wasForged = isRefusal(error) &&
        Object.entries(headers).some(([name, value]) =>
          error.exchange?.request.headers[name] === value
        );
      if (!wasForged) throw error;
      const observed = succeeding(await orRefused(Promise.reject(error)));
      return await judgeObserved(context, observed, {
        sent: `a request for options for ${url.origin}`,
      });
    }
    // A crash on a strange header is no sign that the header is trusted.
    if (result.requirement === "stay-up") return met(`Did not act on ${sent}`);
    if (result.met || (await judge(what, undefined)).met) return result;
    throw new Untested(
      `The server accepts ${what} with honest headers too, which another check reports`,
    );
  };
}

/** Checks that the expected origin and RP ID come from the server's own configuration. */
export const FORGED_HEADER_CHECKS: Check[] = (["register", "login"] as const).flatMap((ceremony) =>
  (["origin", "rp-id"] as const).map((subject) => ({
    ...casesCheck({
      id: `${ceremony}/${subject}/from-headers`,
      requirement: "configured-origin",
      title: `Does not take the expected ${
        subject === "origin" ? "origin" : "RP ID"
      } from the request's headers`,
      requires: ["altered-sessions"],
      cases(context) {
        const { origin } = context.target;
        if (!/^https?:/.test(origin)) {
          throw new Skip("The origin is an app's, which no header names");
        }
        return forgeriesOf(subject, new URL(origin))
          .filter(({ url }) => !context.otherOrigins().includes(url.origin))
          .map((one) => tryForgery(context, ceremony, one));
      },
    }),
    group: ceremony,
  }))
);
