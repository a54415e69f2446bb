/** A comment in a profile. */
export interface Note {
  text: string;
  /** Whether a person should check it. The commands print these too. */
  isGuess: boolean;
}

/** Returns the note for something that the recording suggests, and does not show. */
export function guess(text: string): Note {
  return { text, isGuess: true };
}

/** Returns the note for something that is known. */
export function remark(text: string): Note {
  return { text, isGuess: false };
}

/** Returns a note as a person reads it. */
export function describeNote({ text, isGuess }: Note): string {
  return isGuess ? `Guess: ${text}` : text;
}
