"""Each figure's study and drawing, and the run that makes them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from neuroopt.errors import InputError, check_choice, whole_number
from neuroopt.files import check_writable
from neuroopt.theory.figures import minima, offspring, studies, tours
from neuroopt.theory.figures.journal import Journal
from neuroopt.theory.figures.plate import Plate

FIGURES: dict[str, tuple[Callable[[bool], studies.Study], Callable[[Journal], Plate], str]] = {
    "fig1c": (studies.global_minima, minima.fig1c, "The global minimum"),
    "fig2b": (studies.local_minima, minima.fig2b, "The number of local minima"),
    "fig3b": (studies.crossover, offspring.fig3b, "The norm of the offspring's mean terms"),
    "fig3c": (studies.crossover, offspring.fig3c, "Crossover without descent"),
    "fig3d": (studies.crossover, offspring.fig3d, "Costs of parents and offspring"),
    "fig3e": (studies.descent, offspring.fig3e, "Crossover with descent"),
    "fig4": (studies.tours, tours.fig4, "Crossover of 2-opt tours"),
}


def reproduce(
    names: Sequence[str], folder: Path, quick: bool, seed: int, instances: int | None
) -> Iterator[str]:
    """Write NAME.png and NAME.csv for each name, and yield lines that tell of it on the way."""
    for name in names:
        check_choice("figure", name, FIGURES)
    seed = whole_number("seed", seed, 0)
    chosen = {name: FIGURES[name][0](quick) for name in names}
    if instances is not None:
        count = whole_number("instances", instances, 2, 10_000)
        chosen = {name: replace(study, instances=count) for name, study in chosen.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from None
    # Whatever could stop the last figure is found before the first begins.
    journals = {study.name: Journal(folder, study, seed) for study in chosen.values()}
    paths = {name: (folder / f"{name}.png", folder / f"{name}.csv") for name in names}
    for pair in paths.values():
        for path in pair:
            check_writable(path)

    for name, study in chosen.items():
        _, draw, title = FIGURES[name]
        sizes = f"{'quick sizes: ' * quick}{study.sizes}, {study.instances} instances"
        yield f"{name}  {title} ({sizes})"
        journal, trials = journals[study.name], len(study.cases) * study.instances
        missing = journal.missing()
        if done := trials - len(missing):
            yield f"  {done} of {trials} trials are in {journal.path}"
        with tqdm(missing, name, trials, leave=False, disable=None, smoothing=0, initial=done) as bar:
            for trial in bar:
                journal.run(*trial)
        plate = draw(journal)
        plate.figure.suptitle(f"{title}\n{sizes}", fontsize="medium")
        plate.save(*paths[name])
        yield f"  {plate.finding}"
        yield "  wrote {} and {}".format(*paths[name])
