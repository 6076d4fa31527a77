"""The page's style sheet: tables on a wide screen and on paper, and a few lines for each row on a narrow screen."""

COLOURS = {"pass": "#1a7f37", "undecided": "#9a6700", "fail": "#cf222e", "error": "#8250df"}

STYLE = """
html { font: 14px/1.45 Helvetica, Arial, sans-serif; color: #1f2328; background: #fff }
body { margin: 2rem auto; max-width: 80rem; padding: 0 1.1rem }
h1 { font-size: 1.7rem; line-height: 1.25; margin: 0 0 .3rem; overflow-wrap: anywhere }
h2 { font-size: 1.2rem; margin: 1.6rem 0 .45rem; break-after: avoid }
p, dl { margin: .4rem 0; overflow-wrap: anywhere }
.lead { font-size: 1.15rem }
.note, dt { color: #59636e }
.cause { border-left: 3px solid #cf222e; padding: .3rem .7rem; background: #fff5f5 }
.code { font-family: ui-monospace, Menlo, Consolas, monospace; font-size: .95em }
dl div { display: flex; gap: 1rem; padding: .08rem 0; break-inside: avoid }
dt { flex: 0 0 9rem }
dd { margin: 0; min-width: 0 }
.table { overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-size: .93rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .45rem; text-align: left; vertical-align: top; border-bottom: 1px solid #d8dee4 }
th { vertical-align: bottom; border-color: #1f2328 }
td { white-space: nowrap }
td.long, td.prose { white-space: normal; overflow-wrap: anywhere; min-width: 8rem }
td.name { white-space: normal; overflow-wrap: anywhere; min-width: 4.6rem }
tr { break-inside: avoid }
tr:has(.verdict.fail) { background: #fff5f5 }
.number { text-align: right }
tr:has(.total) { font-weight: 600 }
.plots { display: flex; flex-wrap: wrap; gap: 1rem; margin-top: 1.2rem; break-inside: avoid }
.plots img { flex: 1 1 22rem; min-width: 0; max-width: 100%; align-self: start }
@media screen and (max-width: 1000px) {
  body { margin: 1rem auto }
  h1 { font-size: 1.4rem }
  dl div { display: block; padding: .2rem 0 }
  thead, td:empty { display: none }
  table, tbody { display: block }
  tr { display: flex; flex-wrap: wrap; column-gap: .9rem; padding: .4rem 0; border-bottom: 1px solid #d8dee4 }
  td, td.long, td.name, td.prose { border: 0; padding: 0; min-width: 0; text-align: left }
  td.number { text-align: left }
  td::before { content: attr(data-label) " "; color: #59636e; font-weight: 400; font-size: .85em }
}
@page {
  margin: 12mm 11mm 14mm;
  @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 7pt Arial, sans-serif }
}
@media print {
  html { font-size: 8pt; line-height: 1.3; print-color-adjust: exact }
  body { margin: 0; padding: 0; max-width: none }
  h2 { margin-top: 1.2rem }
  h2 + .note { break-after: avoid }
  .table { overflow: visible }
  table { font-size: 7pt }
  th, td { padding: .13rem .33rem }
}
""" + "".join(f".{verdict} {{ color: {colour}; font-weight: 600 }}\n" for verdict, colour in COLOURS.items())
