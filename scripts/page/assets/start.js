// The charts that Python laid out, the choice of band, component and phase, and the start.

let specs;

async function drawCharts() {
  const { name, label } = chosenPhase();
  for (const element of document.querySelectorAll("section:not([hidden]) [data-chart]")) {
    const { data, layout } = structuredClone(specs?.[element.dataset.chart] ?? { data: [], layout: {} });
    const own = data.filter((trace) => !trace.meta || trace.meta === name), byPhase = data.some((trace) => trace.meta);
    if (!byPhase && element.data) continue;
    const notes = byPhase ? [note(`<b>${plain(label)}</b>`, { x: 1, y: 1, yanchor: "bottom" }, INK)] : [];
    if (!own.length) notes.push(note("Nothing was measured."));
    if (layout.height) element.style.height = `${layout.height}px`;
    // Each trace's `meta` has done its work, and Plotly would read templates in it.
    await draw(element, own.map(({ meta, ...trace }) => trace), { ...layout, height: undefined, annotations: notes });
  }
}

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
