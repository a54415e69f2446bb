import { expect, test } from "@playwright/test";
import { installAuthenticator } from "passproof/playwright";
import { iCloudKeychain } from "passproof/presets";

test("a user who cancels the prompt can try again", async ({ page }) => {
  const passkeys = await installAuthenticator(page, iCloudKeychain);
  const name = `user-${Date.now()}`;
  const status = page.locator("#status");

  await page.goto("/");
  await page.fill("#username", name);
  await page.click("#register");
  await expect(status).toHaveText(`Signed in as ${name}`);
  await page.click("#logout");

  passkeys.next({ cancel: true });
  await page.click("#login");
  await expect(status).toHaveClass("failed");

  await page.click("#login");
  await expect(status).toHaveText(`Signed in as ${name}`);
});
