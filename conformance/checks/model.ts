// Sequences of ceremonies across users, devices and sessions, against a model of a correct server.

import * as fc from "fast-check";
import { type Attempt, isSomeoneElse, type Pending, relyOn, replyOf } from "../context/attempt.ts";
import type { Lab, Member } from "../context/check_context.ts";
import { Undecided } from "../context/undecided.ts";
import { type Check, type Finding, held } from "./check.ts";
import { forAll } from "./property.ts";
import type { Cause } from "../requirements/mod.ts";
import { ordinaryControl } from "./trial.ts";

/** One step. Its numbers pick among whatever exists by then, so any sequence can be run. */
interface Step {
  action: "answer" | "begin" | "add" | "delete";
  first: number;
  second: number;
}

interface Device extends Member {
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
  readonly #lab: Lab;
  readonly #owners: Device[];
  readonly #devices: Device[];
  readonly #tabs: Tab[] = [];

  constructor(lab: Lab, members: Member[]) {
    this.#lab = lab;
    this.#owners = members.map(({ user, passkey }, i) => ({
      user,
      passkey,
      name: `passkey ${"AB"[i]}1`,
    }));
    this.#devices = [...this.#owners];
  }

  async take({ action, first, second }: Step): Promise<Finding | undefined> {
    const owner = pick(this.#owners, first);
    if (action === "add") await this.#add(owner);
    else if (action === "delete") await this.#delete(first);
    else if (action === "begin" || this.#tabs.length === 0) await this.#begin(owner);
    if (action === "answer") {
      return this.#answer(pick(this.#tabs.toReversed(), first), pick(this.#devices, second));
    }
  }

  /** The control: every passkey that should still work does. */
  async finish(): Promise<Finding | undefined> {
    for (const device of this.#devices.filter(({ deleted }) => !deleted)) {
      await this.#begin(this.#owners.find(({ user }) => user === device.user)!);
      const finding = await this.#answer(this.#tabs.at(-1)!, device);
      if (finding) return finding;
    }
  }

  #letterOf({ user }: Pick<Member, "user">): string {
    return "AB"[this.#owners.findIndex((owner) => owner.user === user)];
  }

  // A server may keep one challenge for each user, or for all where the profile says so.
  #displace({ user }: Member): void {
    for (const tab of this.#tabs) {
      tab.stale ||= tab.pending.user === user || this.#lab.target.traits.concurrency === 1;
    }
  }

  async #add(owner: Device): Promise<void> {
    const { user } = owner;
    const number = this.#devices.filter((device) => device.user === user).length + 1;
    if (
      !this.#lab.facts.addsAfter || number > Math.min(3, this.#lab.facts.room)
    ) return;
    const { passkey } = await this.#lab.enrol(user);
    user.ordinary = owner.passkey;
    this.#displace(owner);
    this.#devices.push({ user, passkey, name: `passkey ${this.#letterOf(owner)}${number}` });
    this.story.push(`user ${this.#letterOf(owner)} adds ${this.#devices.at(-1)!.name}`);
  }

  async #delete(which: number): Promise<void> {
    const added = this.#devices.filter((device) =>
      !device.deleted && !this.#owners.includes(device)
    );
    if (added.length === 0 || !this.#lab.facts.asks.delete) return;
    const device = pick(added, which);
    await this.#lab.delete(device);
    device.deleted = true;
    this.#displace(device);
    this.story.push(`${device.name} is deleted`);
  }

  async #begin(owner: Device): Promise<void> {
    const pending = await this.#lab.start("login", owner.user);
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

  async #answer(tab: Tab, device: Device): Promise<Finding | undefined> {
    const { pending } = tab;
    const refusal = reasonToRefuse(tab, device);
    const due = tab.state === "open" && !tab.stale && device.user === pending.user &&
      tab.known.includes(device);
    const answer = this.#lab.get(pending.options, device.passkey);
    const attempt = await this.#lab.finish({ ...pending, session: tab.snapshot.fork() }, answer, {
      byReply: tab.state !== "open",
    });
    if (attempt.outcome.kind === "broken") relyOn(attempt);
    if (tab.state !== "spent") tab.state = attempt.accepted ? "spent" : "tried";
    this.#displace({ ...device, user: pending.user });
    this.story.push(`${device.name} answers ${tab.name}`);
    if (attempt.accepted && refusal) {
      return this.#finding(attempt, refusal[0], `was accepted, though ${refusal[1]}`);
    }
    if (attempt.accepted && isSomeoneElse(attempt, device.user)) {
      return this.#finding(attempt, "identity", "signed in another user");
    }
    if (attempt.accepted || refusal || !due) return;
    if (!this.#lab.alone) {
      throw new Undecided("An honest login in a sequence was refused", attempt.exchanges);
    }
    this.#lab.spoil(attempt.user);
    await ordinaryControl(this.#lab, attempt);
    return this.#finding(
      attempt,
      "legal-credential",
      `was honest, and was refused (${replyOf(attempt.outcome)})`,
    );
  }

  #finding({ credential, exchanges }: Attempt, cause: Cause, what: string): Finding {
    return {
      held: false,
      cause,
      detail: `The last answer ${what}`,
      sent: `this sequence: ${this.story.join("; ")}`,
      credential,
      exchanges,
    };
  }
}

function reasonToRefuse({ state, pending }: Tab, device: Device): [Cause, string] | undefined {
  if (state === "spent") return ["challenge-reuse", "its challenge was spent"];
  if (device.deleted) return ["credential", "its passkey was deleted"];
  if (device.user !== pending.user && pending.options.allowCredentials?.length) {
    return ["credential", "its passkey is another user's"];
  }
}

function pick<T>(items: T[], n: number): T {
  return items[n % items.length];
}

async function play(lab: Lab, steps: Step[]): Promise<Finding> {
  const borrow = () =>
    lab.facts.addsAfter ? lab.memberWithRoom(Math.min(2, lab.facts.room - 1)) : lab.member();
  const members = [await borrow()];
  if (lab.target.traits.accountLimit > 1) members.push(await borrow());
  const world = new World(lab, members);
  for (const step of steps) {
    const finding = await world.take(step);
    if (finding) return finding;
  }
  return await world.finish() ?? held("The server did as the model does");
}

/** The model-based property. */
export const MODEL_CHECK: Check = {
  id: "login/property/model",
  cause: "credential",
  title: "Does as a correct server does in any sequence of logins, new passkeys and deletions",
  run: (lab) =>
    forAll(lab, {
      arbitrary: fc.array(step, { maxLength: 12, size: "max" }),
      runs: Math.ceil(lab.rig.effort.runs / 2),
    }, (steps) => play(lab, steps)),
};
