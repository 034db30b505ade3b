"""Cuts a disagreement down to few lines."""

from dataclasses import replace

from case import Case
from programs import Programs
from trial import Trial, run_all

# A line of a router's config.
Place = tuple[int, int]


def without(case: Case, gone: set[Place]) -> Case:
    def kept(router: int, config: str) -> str:
        return "".join(line for at, line in enumerate(config.splitlines(True)) if (router, at) not in gone)

    return replace(case, configs=[kept(router, config) for router, config in enumerate(case.configs)])


def still_wrong(
    programs: Programs, case: Case, cuts: list[set[Place]], labs: int
) -> list[tuple[set[Place], Trial]]:
    """The cuts after which routes or sessions still differ. A config that we refuse does not count."""
    trials: list[Trial] = []
    cases = [replace(without(case, cut), name=str(at)) for at, cut in enumerate(cuts)]
    run_all(programs, cases, min(labs, len(cases)), trials.append, confirms=False)
    wrong = [one for one in trials if one.outcome == "disagrees" and not one.notes[0].startswith("error")]
    return sorted(((cuts[int(one.case.name)], one) for one in wrong), key=lambda entry: min(entry[0]))


def shrink(programs: Programs, trial: Trial, labs: int) -> Trial:
    """Tries to do without each router, then without ever shorter runs of lines, many cuts at a time."""
    name = trial.case.name
    for size in (1000, 8, 3, 1, 1):
        lengths = [len(config.splitlines()) for config in trial.case.configs]
        cuts = [
            {(router, at) for at in range(start, start + size)}
            for router, length in enumerate(lengths)
            for start in range(0, length, size)
        ]
        if spared := [cut for cut, _ in still_wrong(programs, trial.case, cuts, labs)]:
            # Cuts that do no harm alone may do some together, so the most that work are taken.
            unions = [set().union(*spared[: count + 1]) for count in range(len(spared))]
            if results := still_wrong(programs, trial.case, unions[::-1][:: 1 + len(unions) // labs], labs):
                trial = max(results, key=lambda entry: len(entry[0]))[1]
    return replace(trial, case=replace(trial.case, name=name))
