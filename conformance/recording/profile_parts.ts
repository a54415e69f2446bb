// What has been inferred so far. The tracer and the guesses add to it, and `inferProfile` puts the
// profile together from it.

import type { Capture, Proof, RequestStep } from "../target/profile/schema.ts";
import type { Entry } from "./entry.ts";
import type { Note } from "./notes.ts";
import { VariableNames } from "./variable_names.ts";

/** The profile step that repeats one recorded request. */
export interface InferredStep {
  entry: Entry;
  /** Its `request` is empty until the step is written: a later step may add a capture first. */
  step: RequestStep;
  /** The entries whose replies give it a value or a cookie. */
  needs: Set<Entry>;
  /** The comments above it. */
  notes: Note[];
  /** Its references to environment variables. */
  variables: string[];
  /** Whether it sends a value that no reply gave, and that is no constant. */
  sendsUntraced?: boolean;
  /** Where such a value seems to come from. */
  proof?: Proof;
}

/** The steps, variables and comments of a profile that is being inferred. */
export class ProfileParts {
  /** The step for each recorded request that the profile repeats. */
  readonly steps = new Map<Entry, InferredStep>();
  /** The names of captures and of environment variables. */
  readonly names = new VariableNames();
  /** Comments on the profile's top-level members. */
  readonly notes = new Map<string, Note[]>();
  /** Captures that apply to every reply. */
  readonly sharedCaptures: Record<string, Capture> = {};
  /** What the user must check in the profile. */
  readonly warnings = new Set<string>();
  /** Warnings that apply only if the profile ends up with a reference, by that reference. */
  readonly warningsIfUsed = new Map<string, string>();
  /** The variable of a CSRF token whose source the recording does not show. */
  untracedCsrfVariable?: string;

  /** Returns the step for `entry`, after adding an empty one if there is none. */
  stepFor(entry: Entry): InferredStep {
    const inferred = this.steps.get(entry) ??
      { entry, step: { request: "" }, needs: new Set(), notes: [], variables: [] };
    this.steps.set(entry, inferred);
    return inferred;
  }

  /** Makes the step for `entry` keep a value from its reply. */
  addCapture(entry: Entry, name: string, capture: Capture): void {
    const { step } = this.stepFor(entry);
    step.capture = { ...step.capture, [name]: capture };
  }
}
