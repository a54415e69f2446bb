/** Bad input from the user. The message names the cause and the fix, and is shown with no stack. */
export class UsageError extends Error {
  override name = "UsageError";
}
