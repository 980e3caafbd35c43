// The beams of the coda, by group of stations, earthquake and lapse time.

const BEAM_COLOURS = ["#053061", "#4393c3", "#f7f7f7", "#d6604d", "#67001f"];
let beamListing; // null if this band and component have no beams

const distinct = (beams, key) => [...new Set(beams.map((beam) => beam[key]))];
const beamsOfGroup = () => beamListing.beams.filter((beam) => beam.group === $("beam-group").value);

/** Offer these names, and keep the choice if it is among them. */
function offer(select, names, fallback) {
  const chosen = names.includes(select.value) ? select.value : fallback;
  select.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
}

/** Offer the groups or the events of these beams. At first, one that has a map is chosen. */
function offerBeams(select, beams, key) {
  offer(select, distinct(beams, key), (beams.find((beam) => beam.part) ?? beams[0])[key]);
}

async function openBeams() {
  beamListing = await json(`${folder}/beams`);
  for (const each of document.querySelectorAll('#beams, a[href="#beams"]')) each.hidden = !beamListing;
  if (!beamListing) return;
  offerBeams($("beam-group"), beamListing.beams, "group");
  await drawBeam();
}

async function drawBeam() {
  offerBeams($("beam-event"), beamsOfGroup(), "event");
  const spans = beamsOfGroup().filter((beam) => beam.event === $("beam-event").value);
  $("beam-time").max = spans.length - 1;
  const beam = spans[$("beam-time").valueAsNumber];
  $("beam-span").textContent = $("beam-time").ariaValueText = beam.span;

  const maps = beam.part && (await bytes(beam.part));
  $("beam-text").textContent = beam.text + (beam.part && !maps ? " This beam did not fit on the page." : "");
  $("beam-maps").hidden = !maps;
  if (!maps) return;
  const lines = [
    acrossLine("great circle", 0, { color: GREY, width: 1 }),
    acrossLine("predicted", beam.predicted, { color: INK, width: 1.5, dash: "dash" }),
    acrossLine("measured", beam.across, { color: "#009E73", width: 1.5 }),
  ];
  await drawSlownessMap($("beam"), maps, beam.place, lines.filter((line) => line.y[0] !== undefined));
  await drawSlownessMap($("beam-response"), maps, beam.place + 1, []);
}

function acrossLine(name, across, line) {
  const axis = beamListing.slowness_s_deg;
  return { name, x: [axis[0], axis.at(-1)], y: [across, across], mode: "lines", line, hoverinfo: "skip" };
}

/** The map at this place among an event's `maps`. */
function drawSlownessMap(element, maps, place, lines) {
  const { slowness_s_deg: axis, levels } = beamListing;
  const row = (index) => new Int8Array(maps, (place * axis.length + index) * axis.length, axis.length);
  const z = axis.map((_, index) => Array.from(row(index), (level) => level / levels));
  const map = {
    type: "heatmap", x: axis, y: axis, z, zmin: -1, zmax: 1, zsmooth: "best",
    colorscale: BEAM_COLOURS.map((colour, i) => [i / (BEAM_COLOURS.length - 1), colour]),
    colorbar: { title: { text: "Power / greatest", side: "right" }, thickness: 12 },
    hovertemplate: "%{x} s/° along, %{y} s/° across: %{z:.2f}<extra></extra>",
  };
  const square = () => ({ range: [axis[0], axis.at(-1)], constrain: "domain", showgrid: false, ticks: "outside" });
  return draw(element, [map, ...lines], {
    showlegend: lines.length > 0,
    xaxis: { ...square(), title: { text: "Away from the source (s/°)" } },
    yaxis: { ...square(), title: { text: "Across, to the left (s/°)" }, scaleanchor: "x" },
  });
}

$("beam-group").onchange = $("beam-event").onchange = $("beam-time").oninput = () => inTurn(drawBeam);
