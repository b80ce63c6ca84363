export const PAGE_STYLE = `
:root { color-scheme: light dark; --text: #1c2128; --page: #fff; --panel: #f4f6f8; --rule: #d5dae0; --dim: #59636e;
  --good: #16733a; --bad: #c4242b; }
@media (prefers-color-scheme: dark) {
  :root { --text: #e3e8ee; --page: #12161b; --panel: #1c222a; --rule: #363e48; --dim: #9aa5b1;
    --good: #56d07c; --bad: #ff8580; }
}
body { max-width: 60rem; margin: 0 auto; padding: 1rem; font: 15px/1.45 system-ui, sans-serif; color: var(--text);
  background: var(--page); overflow-wrap: anywhere; }
h1 { margin: .5rem 0; font-size: 1.6rem; }
h2 { margin: 2rem 0 .6rem; padding-bottom: .2rem; border-bottom: 1px solid var(--rule); font-size: 1.2rem; }
pre, code { font: 13px/1.4 ui-monospace, monospace; white-space: pre-wrap; }
pre { max-height: 30rem; margin: .4rem 0; padding: .6rem; overflow: auto; border-radius: 4px; background: var(--panel); }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1rem; }
dd { margin: 0; }
dt, footer, .note { color: var(--dim); }
footer { margin-top: 2rem; }
summary { padding: .2rem 0; cursor: pointer; }
figure { margin: 1rem 0; }
figure > svg { display: block; width: 100%; }
.good { color: var(--good); }
.bad { color: var(--bad); }
.table { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .5rem; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
thead th, th[scope], .figures td { white-space: nowrap; }
thead th { color: var(--dim); font-weight: normal; }
.words td { min-width: 3.5em; }
.words pre { min-width: 8em; margin: 0; }
.figures :is(th, td):not(:first-child) { text-align: right; }
`;
