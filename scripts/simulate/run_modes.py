"""Solve an Earth model's normal modes."""

from corecoda import store
from corecoda.bands import band_of
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import check_solvable, mode_band_hz, solve_modes
from scripts.job import Job, run


def main(job: Job) -> None:
    earth, bands_s = job.settings[job.text("earth")], [band_of(job.text("band"))]
    check_solvable(bands_s, earth["degrees"], job.text("earth"))
    model, threads = read_model(earth["model"]), int(job.text("threads"))
    modes = solve_modes(model, tuple(earth["degrees"]), mode_band_hz(bands_s), threads)
    store.write_fields(job.path("modes"), modes, store.Provenance(job.settings, simulated=True))


if __name__ == "__main__":
    run(main)
