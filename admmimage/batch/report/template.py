"""The fixed parts of the report."""

STYLE = """
:root { color-scheme: light dark; --line: #8884; --faint: light-dark(#59616b, #a3abb5); --bad: #d33c32 }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 1240px; margin: 0 auto; padding: 0 20px 40px }
header { position: sticky; top: 0; z-index: 1; background: Canvas; padding: 12px 0; display: flex; flex-wrap: wrap;
  gap: 4px 20px; align-items: baseline; border-bottom: 1px solid var(--line) }
h1 { font-size: 20px; margin: 0 }
h2 { font-size: 16px; margin: 0 0 4px }
h2, p { overflow-wrap: anywhere }
p { margin: 4px 0 }
#filter { margin-left: auto; font: inherit; padding: 4px 8px; width: 240px }
article { padding: 16px 0; border-bottom: 1px solid var(--line);
  content-visibility: auto; contain-intrinsic-size: auto 400px }
.failed { border-left: 4px solid var(--bad); padding-left: 12px; contain-intrinsic-size: auto 50px }
.failed h2 { color: var(--bad) }
.note { font-style: italic }
.row { display: flex; flex-wrap: wrap; gap: 16px 24px; align-items: flex-start; margin-top: 10px }
figure { margin: 0; max-width: 100% }
figcaption, dt, small, #settings { color: var(--faint); font-size: 13px; font-weight: normal }
.pair { position: relative; --cut: 50% }
.pair img { display: block; width: 100%; height: auto; max-height: 560px; min-height: 24px }
.pair .before { position: absolute; inset: 0; height: 100%; clip-path: inset(0 calc(100% - var(--cut)) 0 0) }
.pair::after { content: ""; position: absolute; top: 0; bottom: 0; left: var(--cut); width: 2px; margin-left: -1px;
  background: #fff; box-shadow: 0 0 2px #000; pointer-events: none }
.pair input { position: absolute; inset: 0; width: 100%; height: 100%; margin: 0; opacity: 0; cursor: ew-resize }
.pair:focus-within { outline: 2px solid Highlight }
.compare figcaption { display: flex; justify-content: space-between; gap: 8px }
.kernel img { display: block; width: 96px; height: 96px; object-fit: contain; background: #000;
  image-rendering: pixelated }
dl { display: grid; grid-template-columns: auto auto; gap: 2px 12px; margin: 0; align-items: baseline }
dd { margin: 0 }
"""

SCRIPT = """
const files = [...document.querySelectorAll("article")].map(file => [file, file.textContent.toLowerCase()]);
document.addEventListener("input", ({ target }) => {
  if (target.type === "range") target.parentNode.style.setProperty("--cut", target.value + "%");
  else for (const [file, text] of files) file.hidden = !text.includes(target.value.toLowerCase());
});
"""

PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{script_hash}'">
<title>{title}</title>
<style>{style}</style>
<header>
<h1>{title}</h1><span id="tally">{tally}</span>
<input id="filter" type="search" placeholder="Filter by name or finding" aria-label="Filter by name or finding">
</header>
<p id="settings">{settings}</p>
<main>
{files}
</main>
<script>{script}</script>
</html>
"""

COMPARISON = """<figure class="compare" style="width: {shown}px"><div class="pair">\
<img alt="After" loading="lazy" width="{width}" height="{height}" src="{after}">\
<img class="before" alt="Before" loading="lazy" src="{before}">\
<input type="range" aria-label="Divide before from after"></div>\
<figcaption><span>Before</span><span>{title}</span><span>After</span></figcaption></figure>"""

CHART = """<figure class="kernel"><img alt="{0}" loading="lazy" src="{1}"><figcaption>{0}</figcaption></figure>"""
