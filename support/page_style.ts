/** The look that all HTML reports share: light and dark, wide and narrow. */
export const PAGE_STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --inset: #f1f3f6; --line: #d9dde3;
  --text: #1b2028; --muted: #596372; --accent: #1d5bd0;
  --pass: #17743a; --fail: #c2252c; --warn: #8f5c00; --error: #8a35c2;
  --note: #1d5bd0; --skip: #667080;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #101318; --card: #191d24; --inset: #11151a; --line: #303743;
    --text: #e4e8ee; --muted: #9aa5b4; --accent: #7fb0ff;
    --pass: #56c97f; --fail: #ff8080; --warn: #e8b445; --error: #d19bff;
    --note: #7fb0ff; --skip: #9aa5b4;
  }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body {
  margin: 0; background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, -apple-system, "Segoe UI", sans-serif; overflow-wrap: anywhere;
}
main { max-width: 70rem; margin: 0 auto; padding: 2rem clamp(.75rem, 3vw, 2rem) 4rem; }
h1 { font-size: 1.7rem; line-height: 1.2; margin: .25rem 0 .5rem; }
h2 { font-size: 1.2rem; margin: 2.25rem 0 .75rem; }
h3 { font-size: 1rem; margin: 0; }
p { margin: .5rem 0; }
a { color: var(--accent); }
code, pre { font: 13px/1.45 ui-monospace, "SF Mono", Menlo, Consolas, monospace; }
pre {
  margin: 0; padding: .6rem .75rem; background: var(--inset); border-radius: 6px;
  white-space: pre-wrap; max-height: 26rem; overflow: auto;
}
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .4rem .6rem; text-align: left; vertical-align: top; }
th { color: var(--muted); font-size: .85rem; font-weight: 600; overflow-wrap: normal; }
td { border-top: 1px solid var(--line); }
.number { text-align: right; white-space: nowrap; }
.muted { color: var(--muted); }
.scroll { overflow-x: auto; }
.card {
  background: var(--card); border: 1px solid var(--line); border-radius: 10px;
  padding: 1rem; margin: .75rem 0;
}
.tiles {
  display: grid; grid-template-columns: repeat(auto-fit, minmax(6.25rem, 1fr));
  gap: .6rem; margin: 1rem 0;
}
.tile {
  background: var(--card); border: 1px solid var(--line); border-radius: 10px;
  padding: .6rem .85rem; color: var(--muted);
}
.tile b { display: block; font-size: 1.6rem; line-height: 1.2; color: var(--tone, var(--text)); }
.badge {
  display: inline-block; padding: 0 .5rem; border-radius: 1rem; white-space: nowrap;
  font-size: .78rem; font-weight: 650; line-height: 1.7; color: var(--tone);
  background: color-mix(in srgb, var(--tone) 13%, transparent);
}
.pass { --tone: var(--pass); } .fail { --tone: var(--fail); } .warn { --tone: var(--warn); }
.error { --tone: var(--error); } .note { --tone: var(--note); } .skip { --tone: var(--skip); }
`;
