"""Whether the analysis years are those that 40 CFR 93.118(d) and 93.119(g) ask for."""

from itertools import pairwise
from pathlib import Path

from inventory.conformity.decisions import FAIL, PASS, WHOLE_AREA, Finding
from inventory.conformity.settings import ConformitySettings
from network.problems import Notes, Problem, Problems

LONGEST_GAP_YEARS = 10
FIRST_INTERIM_WITHIN_YEARS = 5


def check_years(
    settings: ConformitySettings, determination_year: int, path: Path, notes: Notes
) -> None:
    """Refuses a budget year in the period that no pair of analysis years brackets."""
    years = settings.conformity.years
    horizon = settings.conformity.horizon_year or years[-1]
    problems = Problems()
    for year in sorted({budget.year for budget in settings.budgets}):
        if years[0] <= year <= years[-1]:
            continue
        if determination_year <= year <= horizon:
            problems.append(
                Problem(
                    f"the budget year {year} is missing: it lies outside the analysis years "
                    f"({years[0]} to {years[-1]}), so its emissions cannot be interpolated",
                    f"add {year} to conformity.years{_unless_past(settings)}",
                    path,
                )
            )
        elif year > horizon:
            notes.warn(f"The budget for {year} lies after the plan's last year and is not tested.")
    if settings.budgets and not settings.interim:
        if years[0] - determination_year > LONGEST_GAP_YEARS:
            notes.warn(
                f"The first analysis year is more than {LONGEST_GAP_YEARS} years after "
                f"{determination_year}. Add an earlier one{_unless_past(settings)}."
            )
        first = min(budget.year for budget in settings.budgets)
        if first > max(horizon, years[-1]):
            rule = f"no budget applies in any analysis year, as the first is for {first}"
            problems.append(Problem(rule, f"add {first} to conformity.years, or [interim]", path))
    if (baseline := settings.baseline_year) and baseline >= years[0]:
        rule = f"the baseline year {baseline} is not before the first analysis year {years[0]}"
        problems.append(Problem(rule, "give the past year that the standard names", path))
    problems.raise_if_any()


def _unless_past(settings: ConformitySettings) -> str:
    if settings.conformity.determination_year:
        return ""
    return ", or set determination_year if it is later than the base run's year"


def year_findings(settings: ConformitySettings, determination_year: int) -> list[Finding]:
    """A failed row for each rule on analysis years that is broken, or else one passed row."""
    analysis = settings.conformity
    years = analysis.years
    faults = [
        (later, f"{earlier} and {later} are more than {LONGEST_GAP_YEARS} years apart")
        for earlier, later in pairwise(years)
        if later - earlier > LONGEST_GAP_YEARS
    ]
    first = min((year for year in years if year >= determination_year), default=years[-1])
    if settings.interim and first - determination_year > FIRST_INTERIM_WITHIN_YEARS:
        late = f"more than {FIRST_INTERIM_WITHIN_YEARS} years after {determination_year}"
        faults.append((first, f"the first is {late}: add an earlier one{_unless_past(settings)}"))

    horizon, attainment = analysis.horizon_year or years[-1], analysis.attainment_year
    if horizon not in years:
        faults.append((horizon, "the plan's last year is not an analysis year"))
    if attainment and determination_year <= attainment <= horizon and attainment not in years:
        faults.append((attainment, "the attainment year is not an analysis year"))

    row = Finding("all", WHOLE_AREA, "all", years[-1], "analysis years", PASS, basis="")
    failed = [row._replace(year=year, result=FAIL, note=note) for year, note in faults]
    return failed or [row._replace(note=", ".join(map(str, years)))]
