// The live page. It holds no data: its script asks for that.
import { createHash } from 'node:crypto';
import { themeVariables } from '../../report/theme.js';

// The build puts the bundle of page/ here.
declare const LIVE_SCRIPT: string;
declare const LIVE_STYLE: string;

export function pageDocument(): { html: string; policy: string } {
  const scriptHash = createHash('sha256').update(LIVE_SCRIPT).digest('base64');
  const policy = [
    "default-src 'none'",
    `script-src 'sha256-${scriptHash}'`,
    "style-src 'unsafe-inline'",
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>oddbeat</title>
<style>${themeVariables()}\n${LIVE_STYLE}</style>
</head>
<body>
<header><h1>oddbeat</h1><p id="status">Loading</p></header>
<noscript>This page needs JavaScript. /api/incidents has the incidents as JSON.</noscript>
<p id="stale" class="trouble" role="alert" hidden></p>
<p id="refused" class="trouble" role="alert" hidden></p>
<main>
<div id="incidents"></div>
<div>
<div id="chart-panel" hidden>
<div class="heading"><h2 id="chart-title"></h2><button id="mute-series">Mute…</button></div>
<div id="chart"></div>
</div>
<div class="heading"><h2>Series</h2>
<input id="search" type="search" maxlength="500" aria-label="Search the series" placeholder="Search names and labels"></div>
<div id="series"></div>
<details><summary id="notes-title">Messages</summary><div id="notes"></div></details>
</div>
</main>
<dialog id="mute-dialog"><form method="dialog">
<h2>Mute <span id="mute-title"></span></h2>
<p class="note">A muted series raises nothing, and is not learned from. Its open incident ends at the next step.</p>
<div class="actions">
<select id="mute-for" aria-label="How long">
<option value="15m">15 minutes</option><option value="1h" selected>1 hour</option><option value="4h">4 hours</option>
<option value="1d">1 day</option><option value="7d">7 days</option>
</select>
<button value="mute">Mute</button><button value="">Cancel</button>
</div>
</form></dialog>
<script>${LIVE_SCRIPT}</script>
</body>
</html>
`;
  return { html, policy };
}
