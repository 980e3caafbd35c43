// The correlogram, and one bin's waveform with its picks.

const KINDS = { stack: "Stack", observed: "Weighted", expected: "Expected" };
const FEATURES = ["peak", "trough"];
const COLOURS = ["#053061", "#2166ac", "#67a9cf", "#d1e5f0", "#fafafa", "#fddbc7", "#ef8a62", "#b2182b", "#67001f"];
const MARGIN = { l: 60, r: 10, t: 30, b: 42 }; // page.css fits the picks' handles to this
const LOBES = 8; // of the interpolating kernel, which is then good to 0.1%
/** `lag_s` is set while the waveform is of a place that no phase is near. */
const view = { phi: "0,90", kind: "stack", bin: 0, lag_s: null, x: null, y: null };
let explored, opened;

const listed = (kind, phi) => explored.correlograms.find((each) => each.kind === kind && `${each.phi_deg}` === phi);
const inRange = (pick) => `${[pick.phi_min_deg, pick.phi_max_deg]}` === view.phi;
const binOf = (distance_deg) => Math.round(distance_deg / (explored.distance_deg[1] ?? 1));
const phasePicks = () => explored.picks.filter((pick) => pick.phase === chosenPhase().name && inRange(pick));
const binPicks = () => explored.picks.filter((p) => binOf(p.distance_deg) === view.bin && inRange(p) && p.ray_time_s !== null);
const shownPick = (feature) =>
  view.lag_s === null && binPicks().find((pick) => pick.phase === chosenPhase().name && pick.feature === feature);

/** A correlogram's traces, one for each distance bin, or none if it is not on the page. */
async function tracesOf(each) {
  if (each && !opened.has(each)) {
    const buffer = await bytes(each.part), { block } = explored;
    if (!buffer) return [];
    const blocks = buffer.byteLength / (block + 4), scales = new Float32Array(buffer, 0, blocks);
    const all = new Float32Array(new Int8Array(buffer, 4 * blocks));
    for (let i = 0; i < all.length; i++) all[i] *= scales[Math.floor(i / block)];
    opened.set(each, each.count.map((_, bin) => all.subarray(bin * each.lags, (bin + 1) * each.lags)));
  }
  return opened.get(each) ?? [];
}

/** Band-limited traces at evenly spaced lags, by Lanczos's kernel. It also smooths what they would alias. */
function resampled(traces, step_s, first_s, apart_s, count) {
  const sinc = (x) => (x ? Math.sin(Math.PI * x) / (Math.PI * x) : 1);
  const width = Math.max(apart_s / step_s, 1), last = traces[0].length - 1;
  const made = traces.map(() => new Float32Array(count).fill(NaN));
  for (let row = 0; row < count; row++) {
    const at = (first_s + row * apart_s) / step_s;
    if (at < 0 || at > last) continue;
    const low = Math.max(Math.ceil(at - LOBES * width), 0), weights = [];
    for (let i = low; i <= Math.min(at + LOBES * width, last); i++) {
      weights.push((sinc((i - at) / width) * sinc((i - at) / width / LOBES)) / width);
    }
    traces.forEach((trace, bin) => {
      let sum = 0;
      for (let i = 0; i < weights.length; i++) sum += weights[i] * trace[low + i];
      made[bin][row] = sum;
    });
  }
  return made;
}

function wholeView() {
  const { count, lags, step_s } = explored.correlograms[0], half = (explored.distance_deg[1] ?? 1) / 2;
  const filled = explored.distance_deg.filter((_, bin) => count[bin]);
  return { x: [(filled[0] ?? 0) - half, (filled.at(-1) ?? 0) + half], y: [0, (lags - 1) * step_s] };
}

function phaseView() {
  const picks = phasePicks().filter((pick) => pick.ray_time_s !== null), half = (explored.distance_deg[1] ?? 1) / 2;
  const span = (values, margin) => [Math.min(...values) - margin, Math.max(...values) + margin];
  if (!picks.length) return wholeView();
  return { x: span(picks.map((p) => p.distance_deg), half), y: span(picks.map((p) => p.ray_time_s), explored.reach_s) };
}

/** The lowest lag from `lag_s` up at which a label at `distance_deg` covers none of the `marks`. */
function clearOf(marks, distance_deg, lag_s, text, { x, y }) {
  const plot = $("correlogram");
  const pixel_deg = (x[1] - x[0]) / (plot.clientWidth - MARGIN.l - MARGIN.r);
  const pixel_s = (y[1] - y[0]) / (plot.clientHeight - MARGIN.t - MARGIN.b);
  const isBeside = (at_deg) => Math.abs(at_deg - distance_deg) < (4 * text.length + 12) * pixel_deg;
  const times_s = marks.flatMap((mark) => mark.y.filter((_, i) => isBeside(mark.x[i]))).sort((a, b) => a - b);
  return times_s.reduce((at_s, time_s) => (time_s > at_s && time_s < at_s + 34 * pixel_s ? time_s : at_s), lag_s);
}

/** Ray times, each named at the middle of what is in view, above any of the picks' `marks`. */
function namedRays({ x, y }, marks) {
  const lines = [], labels = [];
  for (const phase of $("names").checked ? study.phases : []) {
    lines.push({ x: phase.x, y: phase.y, mode: "lines", hoverinfo: "skip", line: { color: INK, width: 1, dash: "2px,4px" } });
    const seen = [...phase.x.keys()].filter((i) => phase.x[i] > x[0] && phase.x[i] < x[1] && phase.y[i] > y[0] && phase.y[i] < y[1]);
    const middle = seen[seen.length >> 1], chosen = phase === chosenPhase();
    if (middle === undefined) continue;
    labels.push({
      x: phase.x[middle], y: clearOf(marks, phase.x[middle], phase.y[middle], phase.label, { x, y }),
      text: plain(phase.label), showarrow: false, yanchor: "bottom", yshift: 8,
      bgcolor: chosen ? INK : "#ffffffe0", font: { color: chosen ? "#fff" : INK, size: 11 },
    });
  }
  return [lines, labels];
}

function pickMarks() {
  return FEATURES.map((feature) => {
    const picks = phasePicks().filter((pick) => pick.feature === feature && standing(pick).used);
    const symbol = feature === "peak" ? "triangle-up" : "triangle-down";
    return {
      x: picks.map((pick) => pick.distance_deg), y: picks.map((pick) => standing(pick).time_s),
      mode: "markers", hoverinfo: "skip", marker: { color: "#fff", symbol, size: 8, line: { color: INK, width: 1 } },
    };
  });
}

async function drawCorrelogram() {
  const shown = listed(view.kind, view.phi), traces = await tracesOf(shown), whole = wholeView();
  const x = view.x ?? whole.x, y = view.y ?? whole.y, plot = $("correlogram"), width = explored.distance_deg[1] ?? 1;
  const marks = view.kind === "stack" && y[1] - y[0] < 8 * explored.reach_s ? pickMarks() : [];
  const [data, labels] = namedRays({ x, y }, marks);
  if (traces.length) {
    // A row for each pixel, and some beyond the view for a pan to uncover.
    const span_s = y[1] - y[0], dy = span_s / (plot.clientHeight - MARGIN.t - MARGIN.b);
    const y0 = Math.max(y[0] - span_s / 2, 0), rows = Math.ceil((Math.min(y[1] + span_s / 2, whole.y[1]) - y0) / dy);
    const z = resampled(traces, shown.step_s, y0, dy, Math.max(rows, 1)).map((each, bin) => (shown.count[bin] ? each : each.fill(NaN)));
    data.unshift({
      type: "heatmap", z, transpose: true, x0: 0, dx: width, y0, dy, zmin: -4, zmax: 4, showscale: false, hoverongaps: false,
      colorscale: COLOURS.map((colour, i) => [i / (COLOURS.length - 1), colour]),
      hovertemplate: "%{x}°, %{y:.0f} s<extra></extra>",
    });
  } else labels.push(note("This correlogram did not fit on the page."));
  data.push(...marks);
  const at = explored.distance_deg[view.bin], [y0, y1] = binWindow();
  const limits = (range) => ({ minallowed: range[0], maxallowed: range[1], showgrid: false, ticks: "outside" });
  await draw(plot, data, {
    margin: MARGIN, annotations: labels, dragmode: plot.layout?.dragmode ?? "zoom", plot_bgcolor: "#e6eaee",
    xaxis: { title: { text: "Distance (°)" }, range: [...x], ...limits(whole.x) },
    yaxis: { title: { text: "Lag (s)" }, range: [...y], ...limits(whole.y) },
    shapes: [{ type: "rect", x0: at - width / 2, x1: at + width / 2, y0, y1, line: { color: INK, width: 1.5 } }],
  }, ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]);
}

/** The lags of the waveform: all that a pick may be moved to. */
function binWindow() {
  const centre_s = view.lag_s ?? shownPick("peak")?.ray_time_s ?? explored.reach_s;
  return [centre_s - explored.reach_s, centre_s + explored.reach_s];
}

async function binLine(kind, phi, color, name) {
  const each = listed(kind, phi), trace = (await tracesOf(each))[view.bin], [x0, end] = binWindow(), dx = (end - x0) / 600;
  if (!trace || !each.count[view.bin]) return null;
  const [y] = resampled([trace], each.step_s, x0, dx, 601);
  return { x0, dx, y, name, mode: "lines", line: { color, width: 1.6 }, hovertemplate: "%{x:.1f} s<extra></extra>" };
}

const height = (line) => line.y.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 1e-9);

async function drawBin() {
  const peak = shownPick("peak"), at = explored.distance_deg[view.bin], range = binWindow();
  const line = await binLine("stack", view.phi, INK), pairs = listed("stack", view.phi).count[view.bin];
  const ray = peak ? [{ type: "line", x0: peak.ray_time_s, x1: peak.ray_time_s, yref: "paper", y0: 0, y1: 1, line: { color: GREY, width: 1, dash: "dot" } }] : [];
  const top = line ? height(line) : 1;
  $("distance").selectedIndex = view.bin;
  $("bin-title").textContent = `${peak ? chosenPhase().label : "Waveform"} at ${at}°, ${counted(pairs, "correlation")}`;
  $("bin-note").textContent = peak
    ? "Drag a pick to move it, or press ← and → on it. ↑ and ↓ step from bin to bin. The dotted line is the ray time. " +
      "A peak lies seconds from it even with ideal sources, because of the wavelet's shape. SNR is a pick's height over the noise beside it."
    : "There are no picks here. Click near a named phase, or choose one above.";
  await draw($("waveform"), line ? [line] : [], {
    margin: MARGIN, shapes: ray, annotations: line ? [] : [note(pairs ? "This waveform did not fit on the page." : "No pairs in this bin.")],
    xaxis: { title: { text: "Lag (s)" }, range }, yaxis: { title: { text: "Stack / RMS" }, zeroline: true, range: [-1.35 * top, 1.1 * top] },
  });
  showPicks();

  // The expected stack goes with the weighted one, so the two have a plot of their own.
  const sides = [await binLine("observed", "0,90", INK, "weighted observed"), await binLine("expected", "0,90", "#009E73", "expected")];
  $("comparison").hidden = sides.includes(null);
  if (sides.includes(null)) return;
  for (const side of sides) {
    const own = height(side);
    side.y = side.y.map((value) => value / own);
  }
  const row = peak && explored.residuals.find((each) => each.phase === peak.phase && each.distance_deg === peak.distance_deg);
  $("residual").textContent = !row ? "" : row.status !== "ok" ? `No residual (${row.status}).`
    : `The residual is ${row.text} s.`;
  await draw($("matched"), sides, {
    margin: { ...MARGIN, b: 24 }, shapes: ray, showlegend: true, xaxis: { range }, yaxis: { showticklabels: false, showgrid: false, zeroline: true },
  });
}

function showPicks() {
  const [first_s, last_s] = binWindow();
  for (const feature of FEATURES) {
    const pick = shownPick(feature), handle = $(`${feature}-handle`), row = $(feature);
    handle.hidden = row.hidden = !pick;
    if (!pick) continue;
    const { decision, time_s, used, text } = standing(pick);
    // A feature that was not found waits beside the ray time, to be moved into place.
    const at_s = time_s ?? pick.ray_time_s + (feature === "peak" ? 0.25 : -0.25) * explored.longest_s;
    const share = clamp((at_s - first_s) / (last_s - first_s), 0, 1);
    handle.style.left = `calc(${MARGIN.l}px + ${share} * (100% - ${MARGIN.l + MARGIN.r}px))`;
    handle.classList.toggle("unused", !used);
    Object.assign(handle, { ariaValueNow: at_s, ariaValueMin: first_s, ariaValueMax: last_s });
    const time = time_s === null ? "not found" : `${time_s.toFixed(2)} s (ray ${signed(time_s - pick.ray_time_s)})`;
    // A status may be about another stack's SNR, which this one would seem to contradict.
    const hasOwnSnr = pick.snr_text && decision !== "move" && !text.includes("in the linear stack");
    const snr = hasOwnSnr ? `, SNR ${pick.snr_text}` : "";
    row.querySelector("output").textContent = `${feature} ${time}\n${text}${snr}`;
    const [accept, reject, undo] = row.querySelectorAll("button");
    for (const button of [accept, reject]) button.ariaPressed = button.value === decision;
    accept.disabled = pick.auto_time_s === null;
    undo.disabled = !decisionOn(pick);
  }
  describeReview();
}

function movePick(feature, time_s) {
  const [first_s, last_s] = binWindow(), margin_s = 0.01; // which rounding must not carry it over
  decide(shownPick(feature), "move", +clamp(time_s, Math.max(first_s, 0) + margin_s, last_s - margin_s).toFixed(2));
  showPicks();
}

/** The time of the drawn waveform's peak, or trough, that is nearest to `time_s`. */
function nearestExtreme(feature, time_s) {
  const { x0, dx, y } = $("waveform").data[0] ?? { y: [] };
  const sign = feature === "peak" ? 1 : -1;
  const extremes_s = [];
  for (let i = 1; i < y.length - 1; i++) {
    const [before, here, after] = [y[i - 1], y[i], y[i + 1]].map((value) => sign * value);
    // The top of the parabola through three samples.
    if (here > before && here >= after) extremes_s.push(x0 + dx * (i + (before - after) / (2 * (before - 2 * here + after))));
  }
  return extremes_s.length ? smallest(extremes_s, (each) => Math.abs(each - time_s)) : time_s;
}

/** Go to the next bin that has pairs, toward longer distances if `way` is 1 and shorter if −1. */
function stepBin(way) {
  const { count } = listed("stack", view.phi);
  let bin = view.bin + way;
  while (count[bin] === 0) bin += way;
  if (count[bin]) view.bin = bin;
}

/** Go to the chosen phase, in the nearest bin that has it, or else in the one that shows it best. */
function goToPhase(best = false) {
  const picks = phasePicks().filter((pick) => pick.ray_time_s !== null), good = picks.filter((pick) => standing(pick).used);
  view.lag_s = null;
  if (!picks.length || (!best && shownPick("peak"))) return;
  const size = (pick) => (best ? -pick.snr : Math.abs(binOf(pick.distance_deg) - view.bin));
  view.bin = binOf(smallest(good.length ? good : picks, size).distance_deg);
}

async function drawExplorer() {
  if (!explored) return;
  await drawCorrelogram();
  await drawBin();
}

async function openExplorer() {
  const first = explored === undefined;
  [explored, opened] = [await json(`${folder}/picks`), new Map()];
  $("explorer").hidden = !explored;
  if (!explored) return;
  openReview(explored.decisions);
  const earlier = new Map(explored.decisions.map((row) => [keyOf(row), row.auto_status]));
  for (const pick of explored.picks) if (pick.review) pick.auto_status = earlier.get(keyOf(pick));
  if (!listed(view.kind, view.phi)) Object.assign(view, { kind: "stack", phi: "0,90" });
  fill($("distance"), explored.distance_deg.map((each) => `${each}°`));
  listChoices();
  if (first) goToPhase(true);
  await drawExplorer();
}

const stacks = () => explored.correlograms.filter((each) => each.kind === "stack");
const kinds = () => Object.keys(KINDS).filter((kind) => listed(kind, "0,90"));

const nameOf = (kind) => KINDS[kind] + (kind === "stack" && explored.method !== "linear" ? `, ${explored.method}` : "");

function listChoices() {
  const labels = stacks().map((each, index) => (index ? `${each.phi_deg.join("–")}°` : "All"));
  fill($("phi"), labels, stacks().indexOf(listed("stack", view.phi)));
  fill($("kind"), kinds().map(nameOf), kinds().indexOf(view.kind));
}

function wireExplorer() {
  const plot = $("correlogram");
  const change = (update) => (event) => {
    const index = event?.target?.selectedIndex; // as it is now, and not when its turn comes
    inTurn(() => (update(index ?? event), drawExplorer()));
  };
  // The weighted stacks are kept only for all ϕ.
  $("phi").onchange = change((i) => (Object.assign(view, { kind: "stack", phi: `${stacks()[i].phi_deg}` }), listChoices()));
  $("kind").onchange = change((i) => (Object.assign(view, { kind: kinds()[i], phi: "0,90" }), listChoices()));
  $("distance").onchange = change((index) => (view.bin = index));
  $("bin").onkeydown = (event) => {
    const way = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!way || event.target.matches("select")) return;
    event.preventDefault();
    change(() => stepBin(way))();
  };
  $("names").onchange = change(() => {});
  $("whole").onclick = change(() => (view.x = view.y = null));
  $("to-phase").onclick = change(() => (goToPhase(), Object.assign(view, phaseView())));
  $("save").onclick = () => (saveReview(explored), describeReview());
  plot.on("plotly_doubleclick", $("whole").onclick);
  plot.on("plotly_relayout", (changed) => {
    if (!Object.keys(changed).some((name) => name.includes("range"))) return;
    Object.assign(view, { x: [...plot.layout.xaxis.range], y: [...plot.layout.yaxis.range] });
    inTurn(drawCorrelogram);
  });
  plot.on("plotly_click", change(({ points: [{ x, y }] }) => {
    view.bin = binOf(x);
    $("bin").focus({ preventScroll: true }); // so that the keys go on from here
    const away_s = (pick) => Math.abs(pick.ray_time_s - y), near = binPicks().filter((pick) => away_s(pick) < explored.reach_s);
    view.lag_s = near.length ? null : y;
    if (!near.length) return;
    $("phase").selectedIndex = study.phases.findIndex((phase) => phase.name === smallest(near, away_s).phase);
    inTurn(drawCharts);
  }));

  for (const feature of FEATURES) {
    const handle = $(`${feature}-handle`), redraw = () => inTurn(drawCorrelogram);
    let grip = null;
    handle.onpointerdown = (event) => {
      grip = { x: event.clientX, time_s: +handle.ariaValueNow, moved: false };
      handle.setPointerCapture(event.pointerId);
    };
    handle.onpointermove = (event) => {
      if (!grip || !(grip.moved ||= Math.abs(event.clientX - grip.x) > 2)) return; // a click moves nothing
      const pixel_s = (2 * explored.reach_s) / ($("waveform").clientWidth - MARGIN.l - MARGIN.r);
      const time_s = grip.time_s + (event.clientX - grip.x) * pixel_s;
      movePick(feature, $("snap").checked ? nearestExtreme(feature, time_s) : time_s);
    };
    handle.onlostpointercapture = () => ((grip = null), redraw());
    handle.onkeydown = (event) => {
      const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!way) return;
      event.preventDefault();
      movePick(feature, +handle.ariaValueNow + (way * explored.longest_s) / (event.shiftKey ? 50 : 500));
    };
    handle.onkeyup = (event) => event.key.startsWith("Arrow") && redraw();
    for (const button of $(feature).querySelectorAll("button")) {
      button.onclick = () => (decide(shownPick(feature), button.value), showPicks(), redraw());
    }
  }
}
