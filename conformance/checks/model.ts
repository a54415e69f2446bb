// Sequences of ceremonies across users, devices and sessions, against a model of a correct server.

import * as fc from "fast-check";
import {
  type Attempt,
  describeOutcome,
  isSomeoneElse,
  type Pending,
  requireSuccess,
} from "../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { Undecided } from "../context/undecided.ts";
import { type Check, type Conclusion, met } from "./check.ts";
import { forAll } from "./property.ts";
import type { RequirementName } from "../requirements/mod.ts";
import { ordinaryControl } from "./trial.ts";

/** One step. Its numbers pick among whatever exists by then, so any sequence can be run. */
interface Step {
  action: "answer" | "begin" | "add" | "delete";
  first: number;
  second: number;
}

interface Device extends UserWithPasskey {
  name: string;
  deleted?: boolean;
}

interface Tab {
  name: string;
  pending: Pending<"login">;
  /** The session's cookies from before any answer. */
  snapshot: Pending<"login">["session"];
  /** Whether it has been answered, and whether with success. */
  state: "open" | "tried" | "spent";
  /** The devices that existed when it began. */
  known: Device[];
  /** Whether a later ceremony may have displaced its challenge. */
  stale?: boolean;
}

const step: fc.Arbitrary<Step> = fc.record({
  action: fc.constantFrom<Step["action"]>("answer", "begin", "answer", "add", "answer", "delete"),
  first: fc.nat({ max: 5 }),
  second: fc.nat({ max: 5 }),
});

class World {
  readonly story: string[] = [];
  readonly #context: CheckContext;
  readonly #owners: Device[];
  readonly #devices: Device[];
  readonly #tabs: Tab[] = [];

  constructor(context: CheckContext, members: UserWithPasskey[]) {
    this.#context = context;
    this.#owners = members.map(({ user, passkey }, i) => ({
      user,
      passkey,
      name: `passkey ${"AB"[i]}1`,
    }));
    this.#devices = [...this.#owners];
  }

  async take({ action, first, second }: Step): Promise<Conclusion | undefined> {
    const owner = pick(this.#owners, first);
    if (action === "add") await this.#add(owner);
    else if (action === "delete") await this.#delete(first);
    else if (action === "begin" || this.#tabs.length === 0) await this.#begin(owner);
    if (action === "answer") {
      return this.#answer(pick(this.#tabs.toReversed(), first), pick(this.#devices, second));
    }
  }

  /** The control: every passkey that should still work does. */
  async finish(): Promise<Conclusion | undefined> {
    for (const device of this.#devices.filter(({ deleted }) => !deleted)) {
      await this.#begin(this.#owners.find(({ user }) => user === device.user)!);
      const finding = await this.#answer(this.#tabs.at(-1)!, device);
      if (finding) return finding;
    }
  }

  #letterOf({ user }: Pick<UserWithPasskey, "user">): string {
    return "AB"[this.#owners.findIndex((owner) => owner.user === user)];
  }

  // A server may keep one challenge for each user, or for all where the profile says so.
  #displace({ user }: UserWithPasskey): void {
    for (const tab of this.#tabs) {
      tab.stale ||= tab.pending.user === user || this.#context.target.traits.concurrency === 1;
    }
  }

  async #add(owner: Device): Promise<void> {
    const { user } = owner;
    const number = this.#devices.filter((device) => device.user === user).length + 1;
    if (
      !this.#context.capabilities.addsPasskeyAfter ||
      number > Math.min(3, this.#context.capabilities.maxPasskeys)
    ) return;
    const { passkey } = await this.#context.addPasskey(user);
    user.ordinaryPasskey = owner.passkey;
    this.#displace(owner);
    this.#devices.push({ user, passkey, name: `passkey ${this.#letterOf(owner)}${number}` });
    this.story.push(`user ${this.#letterOf(owner)} adds ${this.#devices.at(-1)!.name}`);
  }

  async #delete(which: number): Promise<void> {
    const added = this.#devices.filter((device) =>
      !device.deleted && !this.#owners.includes(device)
    );
    if (added.length === 0 || !this.#context.capabilities.profileHas.deleteCredential) return;
    const device = pick(added, which);
    await this.#context.deletePasskey(device);
    device.deleted = true;
    this.#displace(device);
    this.story.push(`${device.name} is deleted`);
  }

  async #begin(owner: Device): Promise<void> {
    const pending = await this.#context.start("login", owner.user);
    this.#displace(owner);
    const name = `session ${this.#tabs.length + 1}`;
    this.#tabs.push({
      name,
      pending,
      snapshot: pending.session.fork(),
      state: "open",
      known: [...this.#devices],
    });
    this.story.push(`${name} begins a login for user ${this.#letterOf(owner)}`);
  }

  async #answer(tab: Tab, device: Device): Promise<Conclusion | undefined> {
    const { pending } = tab;
    const refusal = reasonToRefuse(tab, device);
    const due = tab.state === "open" && !tab.stale && device.user === pending.user &&
      tab.known.includes(device);
    const answer = this.#context.get(pending.options, device.passkey);
    const attempt = await this.#context.finish(
      { ...pending, session: tab.snapshot.fork() },
      answer,
      {
        skipWhoAmI: tab.state !== "open",
      },
    );
    if (attempt.outcome.kind === "broken") requireSuccess(attempt);
    if (tab.state !== "spent") tab.state = attempt.succeeded ? "spent" : "tried";
    this.#displace({ ...device, user: pending.user });
    this.story.push(`${device.name} answers ${tab.name}`);
    if (attempt.succeeded && refusal) {
      return this.#finding(attempt, refusal[0], `was accepted, though ${refusal[1]}`);
    }
    if (attempt.succeeded && isSomeoneElse(attempt, device.user)) {
      return this.#finding(attempt, "identity", "signed in another user");
    }
    if (attempt.succeeded || refusal || !due) return;
    if (!this.#context.isolated) {
      throw new Undecided("An honest login in a sequence was refused", attempt.exchanges);
    }
    this.#context.discardPasskey(attempt.user);
    await ordinaryControl(this.#context, attempt);
    return this.#finding(
      attempt,
      "legal-credential",
      `was honest, and was refused (${describeOutcome(attempt.outcome)})`,
    );
  }

  #finding(
    { credential, exchanges }: Attempt,
    requirement: RequirementName,
    what: string,
  ): Conclusion {
    return {
      met: false,
      requirement,
      detail: `The last answer ${what}`,
      sent: `this sequence: ${this.story.join("; ")}`,
      credential,
      exchanges,
    };
  }
}

function reasonToRefuse(
  { state, pending }: Tab,
  device: Device,
): [RequirementName, string] | undefined {
  if (state === "spent") return ["challenge-reuse", "its challenge was spent"];
  if (device.deleted) return ["credential", "its passkey was deleted"];
  if (device.user !== pending.user && pending.options.allowCredentials?.length) {
    return ["credential", "its passkey is another user's"];
  }
}

function pick<T>(items: T[], n: number): T {
  return items[n % items.length];
}

async function play(context: CheckContext, steps: Step[]): Promise<Conclusion> {
  const borrow = () =>
    context.capabilities.addsPasskeyAfter
      ? context.userWithRoom(Math.min(2, context.capabilities.maxPasskeys - 1))
      : context.userWithPasskey();
  const members = [await borrow()];
  if (context.target.traits.accountLimit > 1) members.push(await borrow());
  const world = new World(context, members);
  for (const step of steps) {
    const finding = await world.take(step);
    if (finding) return finding;
  }
  return await world.finish() ?? met("The server did as the model does");
}

/** The model-based property. */
export const MODEL_CHECK: Check = {
  id: "login/property/model",
  requirement: "credential",
  title: "Does as a correct server does in any sequence of logins, new passkeys and deletions",
  run: (context) =>
    forAll(context, {
      arbitrary: fc.array(step, { maxLength: 12, size: "max" }),
      runs: Math.ceil(context.runContext.settings.runs / 2),
    }, (steps) => play(context, steps)),
};
