// What the sessions of one page target learn from its first, honest ceremonies, and share.

import { type FinishStep, LearnedRules } from "../outcome/learned_rules.ts";
import {
  compileFailureRules,
  compileReplyReader,
  isVague,
  readWithLearnedRules,
} from "../outcome/read_reply.ts";
import { looksRandom } from "../outcome/token_heuristics.ts";
import { FieldLocation } from "../profile/field_location.ts";
import type { Account, Ceremony, Exchange, Outcome } from "../target.ts";
import { carriedMembers, hasRoomFor, shows } from "./carried.ts";
import type { ScriptStep } from "./script.ts";
import type { PageExchange } from "./traffic.ts";

/** The request with which a step's page sends an honest credential. */
interface Delivery extends FinishStep {
  route: string;
  /** Whether the credential can be read in it. */
  isLegible: boolean;
}

const LOCATION = new FieldLocation(() => "The script");
const FAILURES = compileFailureRules({}, LOCATION);
const readStrictly = compileReplyReader({ request: "" }, "after", FAILURES, LOCATION);

/** Reads a reply that is not to a credential, or the redirect that follows a sign-up. */
export const readLeniently = compileReplyReader({ request: "" }, "set-up", FAILURES, LOCATION);

/** How a site's pages run their ceremonies. */
export class PageKnowledge {
  /** The origin of the page that runs them. */
  origin?: string;
  /** Whether a login is answered from autofill, once one has been seen. */
  usesAutofill?: boolean;
  /** Whether a login gives the user's name, once one has been seen. */
  loginNamesUser?: boolean;
  /** Whether a visitor stays signed in after a refused registration, once that has been seen. */
  survivesRefusal?: boolean;
  readonly learnedRules: LearnedRules = new LearnedRules();
  readonly #deliveries = new Map<ScriptStep, Delivery>();
  readonly #members: Partial<Record<Ceremony, string[]>> = {};

  /** Tells whether a step has got a credential to the server before. */
  hasWorked(step: ScriptStep): boolean {
    return this.#deliveries.has(step);
  }

  /** Tells whether this member of a credential reaches the server. */
  carries(ceremony: Ceremony, path: string): boolean {
    return this.#members[ceremony]?.includes(path) ?? false;
  }

  /** Finds the request that took a credential to the server. A page's report of an error is none. */
  findDelivery(
    step: ScriptStep,
    exchanges: PageExchange[],
    credential: unknown,
  ): PageExchange | undefined {
    const ceremony = ceremonyOf(step);
    const known = this.#deliveries.get(step);
    const onRoute = exchanges.filter((one) => !known || routeOf(one) === known.route);
    return onRoute.find((one) => shows(one, ceremony, credential)) ??
      onRoute.find((one) =>
        !known?.isLegible && (known || one.method !== "GET") &&
        hasRoomFor(one, ceremony, credential)
      );
  }

  /** Reads the reply to a credential. The first that is accepted shows how the page sends one. */
  read(
    step: ScriptStep,
    { delivery, credential }: { delivery: PageExchange; credential: unknown },
    exchange: Exchange,
    account: Account,
  ): Outcome {
    const { reply } = delivery;
    if (!reply) return { kind: "broken", exchange, reason: exchange.failure };
    const ceremony = ceremonyOf(step);
    // A redirect to the login page is normal after a sign-up.
    const isLenient = ceremony === "register" && reply.location !== undefined;
    const kind = (isLenient ? readLeniently : readStrictly)(reply);
    if (kind !== "accepted") return { kind, status: reply.status, exchange };
    const known = this.#deliveries.get(step) ?? {
      location: LOCATION,
      definesSuccess: false,
      route: routeOf(delivery),
      isLegible: shows(delivery, ceremony, credential),
    };
    this.#deliveries.set(step, known);
    this.#members[ceremony] ??= carriedMembers(delivery, ceremony, credential);
    this.learnedRules.remember(exchange, known, reply, account);
    return {
      kind: readWithLearnedRules(known, reply, this.learnedRules),
      status: reply.status,
      exchange,
      vague: isVague(known, reply),
    };
  }
}

/** Returns the ceremony that a step runs. */
export function ceremonyOf(step: ScriptStep): Ceremony {
  return step === "login" ? "login" : "register";
}

// A path may hold the user's name or a ticket, and any part with a digit may be one.
function routeOf({ method, url }: PageExchange): string {
  const path = url.pathname.split("/").map((part) =>
    /\d|passproof/i.test(part) || looksRandom(part) ? "*" : part
  );
  return `${method} ${url.host}${path.join("/")}`;
}
