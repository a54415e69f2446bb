import { utf8 } from "../bytes.ts";
import type { Case } from "./declare.ts";
import type { FaultContext } from "./fault.ts";
import type { Rule } from "./rule.ts";

/** Declares a case that replaces one member of the client data. */
export type MemberCase = (
  id: string,
  summary: string,
  value: (right: string, context: FaultContext) => unknown,
  more?: Partial<Case>,
) => Case;

/**
 * Returns a function that declares cases for `member`. They break `rule` unless they name another.
 */
export function memberCase(member: string, rule: Rule): MemberCase {
  return (id, summary, value, more) => ({
    id,
    summary,
    rule,
    edit: (context) => ({
      draft: ({ clientData }) => clientData[member] = value(String(clientData[member]), context),
    }),
    ...more,
  });
}

/**
 * The cases that every required text member shares: absent, empty, of the wrong type, or right only
 * inside another member.
 */
export function mistypedCases(member: "type" | "challenge" | "origin", wrong: string): Case[] {
  const set = memberCase(member, member);
  return [
    set("missing", `client data with no ${member}`, () => undefined),
    set("empty", `an empty ${member}`, () => ""),
    set("null", `null as the ${member}`, () => null),
    set("true", `true as the ${member}, which loose equality takes for any text`, () => true),
    set("array", `the right ${member} inside an array`, (right) => [right]),
    {
      id: "decoy",
      summary: `a wrong ${member}, with the right one inside other members`,
      rule: member,
      edit: () => ({
        draft(draft) {
          const rightMember = { [member]: draft.clientData[member] };
          const data = {
            before: rightMember,
            ...draft.clientData,
            [member]: wrong,
            after: rightMember,
          };
          draft.clientDataJSON = utf8(JSON.stringify(data));
        },
      }),
    },
  ];
}
