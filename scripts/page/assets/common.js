// The files of this script are joined into one module. Users' text enters the page only by
// textContent, and Plotly's labels only by plain().

const $ = (id) => document.getElementById(id);
const [INK, BLUE, ORANGE, RED, GREY] = ["#1b2733", "#0072B2", "#D55E00", "#B2182B", "#8a96a3"];
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
/** A time in s, rounded as scripts/figures/numbers.py rounds it. Zero has no sign. */
const signed = (value) => (+value.toFixed(2) === 0 ? "" : value < 0 ? "−" : "+") + Math.abs(value).toFixed(2);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const smallest = (items, size) => items.reduce((best, each) => (size(each) < size(best) ? each : best));

/** The bytes of a part of the data, or null if the page had no room for it. */
async function bytes(name) {
  const text = $(`data:${name}`)?.textContent;
  if (!text) return null;
  const binary = atob(text), packed = new Uint8Array(binary.length);
  for (let i = 0; i < packed.length; i++) packed[i] = binary.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).arrayBuffer();
}

async function json(name) {
  const buffer = await bytes(name);
  return buffer && JSON.parse(new TextDecoder().decode(buffer));
}

const study = await json("study");
const chosenPhase = () => study.phases[$("phase").selectedIndex];
let folder;

/** Changes of the page run one after another, since each waits for data and for Plotly. */
let queue = Promise.resolve();
function inTurn(work) {
  document.body.ariaBusy = "true";
  const own = (queue = queue.then(work).catch(reportError));
  own.then(() => own === queue && (document.body.ariaBusy = "false"));
}

function fill(select, labels, index = 0) {
  select.replaceChildren(...labels.map((label) => new Option(label)));
  select.selectedIndex = index;
}

function note(text, place = { x: 0.5, y: 0.5 }, color = GREY) {
  return { text, xref: "paper", yref: "paper", showarrow: false, font: { color }, ...place };
}

/** Draw in the page's style. A chart with no `tools` stays still, so that a finger scrolls the page. */
function draw(element, data, layout, tools = []) {
  const axis = { gridcolor: "#edf0f3", zeroline: false, zerolinecolor: GREY, automargin: !layout.margin };
  const mark = study.simulated ? [note("simulated", { x: 1, y: 0, bgcolor: "#ffffffcc" }, ORANGE)] : [];
  return Plotly.react(element, data, {
    font: { family: getComputedStyle(element).fontFamily, size: 12, color: INK },
    margin: { l: 50, r: 10, t: 30, b: 42 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hoverlabel: { bgcolor: "#fff", bordercolor: GREY, font: { color: INK }, align: "left" },
    showlegend: false,
    ...(tools.length ? {} : { dragmode: false }),
    ...layout,
    xaxis: { ...axis, ...layout.xaxis },
    yaxis: { ...axis, ...layout.yaxis },
    annotations: [...(layout.annotations ?? []), ...mark],
  }, {
    responsive: true, displaylogo: false, showTips: false, typesetMath: false, doubleClick: false,
    scrollZoom: tools.length > 0, displayModeBar: tools.length > 0, modeBarButtons: tools.length > 0 && [tools],
  });
}
