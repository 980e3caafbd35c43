// The charts that Python laid out, the choice of band, component and phase, and the start.

let specs;
const inSight = new Set(), drawnFor = new WeakMap();

/** A chart is drawn when it nears the window, and again if it is of one phase and that changes. */
async function drawCharts() {
  const { name, label } = chosenPhase();
  for (const element of document.querySelectorAll("section:not([hidden]) [data-chart]")) {
    const spec = specs?.[element.dataset.chart] ?? { data: [], layout: {} };
    const phase = spec.data.some((trace) => trace.meta) ? name : "";
    element.previousElementSibling.lastChild.textContent = phase && `: ${label}`;
    if (spec.layout.height) element.style.height = `${spec.layout.height}px`;
    if (!inSight.has(element) || drawnFor.get(element) === phase) continue;
    drawnFor.set(element, phase);
    const own = structuredClone(spec.data.filter((trace) => !trace.meta || trace.meta === name));
    const annotations = own.length ? [] : [note(specs ? "Nothing was measured." : "This did not fit on the page.")];
    const layout = { ...structuredClone(spec.layout), height: undefined, annotations };
    const sites = own.flatMap((trace) => trace.lat?.map((lat, i) => ({ lat, lon: trace.lon[i] })) ?? []);
    if (layout.geo) await drawOnMap(element, own, mapView(sites, true), layout);
    else await draw(element, own, layout);
  }
}

const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) inSight[isIntersecting ? "add" : "delete"](target);
  if (inSight.size) inTurn(drawCharts);
}, { rootMargin: "400px" });

const wired = new Set();
function wireOnce(wire, plot) {
  if (plot.on && !wired.has(wire)) wired.add(wire), wire();
}

async function openFolder() {
  const chosen = ({ dataset }) => dataset.band === $("band").value && dataset.component === $("component").value;
  folder = [...document.querySelectorAll(".findings")].find(chosen).dataset.folder;
  for (const each of document.querySelectorAll("[data-folder]")) each.hidden = each.dataset.folder !== folder;
  await openExplorer();
  wireOnce(wireExplorer, $("correlogram"));
  await openMap(); // the browser paints the correlogram while this waits for its data
  wireOnce(wireMap, $("map"));
  await openBeams();
  specs = await json(`${folder}/charts`);
  await drawCharts();
}

$("band").onchange = $("component").onchange = () => inTurn(openFolder);
$("phase").onchange = () => inTurn(async () => {
  if (explored) goToPhase();
  if (explored && view.x) Object.assign(view, phaseView());
  await drawExplorer();
  await drawCharts();
});
// The wheel scrolls the page. With Ctrl, as a pinch on a touch pad sends it, it zooms.
addEventListener("wheel", (event) => event.ctrlKey || event.stopPropagation(), { capture: true });
inTurn(openFolder);
document.querySelectorAll("[data-chart]").forEach((element) => watcher.observe(element));
