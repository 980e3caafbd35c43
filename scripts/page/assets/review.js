// The decisions on the picks, as the rows of review.csv.

/** For each folder, its rows by their pick's key. They outlast a change of band or component. */
const reviews = new Map();
const unsaved = new Set();
const angles = (row) => [row.distance_deg, row.phi_min_deg, row.phi_max_deg].map((each) => each.toFixed(4));
const keyOf = (row) => JSON.stringify([row.phase, ...angles(row), row.feature]);
const decisionOn = (pick) => reviews.get(folder).get(keyOf(pick));

function openReview(decisions) {
  if (!reviews.has(folder)) reviews.set(folder, new Map(decisions.map((row) => [keyOf(row), row])));
}

/** The picker's own status, which picks.csv no longer gives once a review has overruled it. */
const autoStatus = (pick) => (pick.review && pick.review !== "outdated" ? pick.auto_status : pick.status);

/** A pick's row, which also says what the user is looking at, so that a run applies it to nothing else. */
const listedRow = (pick) => ({ ...pick, ...explored.scope, auto_status: autoStatus(pick) });

function decide(pick, decision, moved_time_s = null) {
  const row = { ...listedRow(pick), decision, moved_time_s };
  if (decision) reviews.get(folder).set(keyOf(pick), row);
  else reviews.get(folder).delete(keyOf(pick));
  unsaved.add(folder);
}

/** A pick as the decisions now leave it: where it lies, whether it gives a time, and why. */
function standing(pick) {
  const row = decisionOn(pick), status = autoStatus(pick) ?? "the next run will judge it";
  const outdated = pick.review === "outdated" && row && !("review" in row);
  const decision = outdated ? "" : (row?.decision ?? "");
  const text = { accept: "accepted", reject: "rejected", move: "moved" }[decision];
  return {
    decision,
    time_s: decision === "move" ? row.moved_time_s : pick.auto_time_s,
    used: decision ? decision !== "reject" : status === "ok",
    text: text ?? (outdated ? `changed since its review; ${status}` : status),
  };
}

function csvCell(value) {
  // A spreadsheet would run text that starts as a formula does.
  const text = typeof value === "string" ? value.replace(/^[=+\-@\t\r]/, "'$&") : String(value ?? "");
  return /[",;\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Every pick, as in the file that a run offers, and every decision, even on a pick that is gone. */
function saveReview({ picks, columns }) {
  const undecided = picks.map((pick) => [keyOf(pick), listedRow(pick)]);
  const rows = [...new Map([...undecided, ...reviews.get(folder)]).values()];
  const lines = [columns, ...rows.map((row) => columns.map((name) => row[name]))];
  const text = lines.map((cells) => `${cells.map(csvCell).join(",")}\n`).join("");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: "review.csv" }).click();
  unsaved.delete(folder);
}

function describeReview() {
  const elsewhere = [...unsaved].filter((name) => name !== folder);
  $("save-note").textContent =
    `${counted(reviews.get(folder).size, "decision")}${unsaved.has(folder) ? ", not saved yet" : ""}. ` +
    `Put the saved file in place of ${folder}/review.csv among the results, and run again.` +
    (elsewhere.length ? ` Also not saved: ${elsewhere.join(", ")}.` : "");
}

addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());
