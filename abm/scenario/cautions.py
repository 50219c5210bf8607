"""What a valid scenario does that its author may not have meant."""

from collections.abc import Iterable, Iterator, Sequence

from abm.scenario.cards import CUSTOM
from abm.scenario.custom import leading_to
from abm.scenario.parameters import Schedule
from abm.scenario.scenario import Contacts, Scenario


def cautions(scenario: Scenario, forms: Sequence[Scenario] = ()) -> list[str]:
    """`forms` are the forms or points at which it will be run, if not as it stands."""
    described, contacts = scenario.card.parameters, scenario.contacts
    changed = [n for n, value in scenario.parameters.items() if value != described[n].value]
    own = list(scenario.parameters) if scenario.model == CUSTOM else changed
    ties = [f"contacts.{k}" for k in ("degree", "duration") if getattr(contacts, k) != getattr(Contacts(), k)]
    idle = idle_keys(forms or [scenario], [*changed, *ties])
    return [*idle, *_schedules(scenario, own), *_uncounted(scenario)]


def idle_keys(scenarios: Sequence[Scenario], keys: Iterable[str]) -> Iterator[str]:
    """A note for each key that none of the scenarios uses."""
    partnered = any(scenario.contacts.kind == "partnerships" for scenario in scenarios)
    individual = any(scenario.population.attributes == "individual" for scenario in scenarios)
    described = scenarios[0].card.parameters
    for key in keys:
        if key in ("contacts.degree", "contacts.duration") and not partnered:
            yield f"{key} changes nothing without --set contacts.kind=partnerships."
        elif key in described and described[key].rung and not individual:
            yield f"{key} changes nothing without --set population.attributes=individual."


def _schedules(scenario: Scenario, names: Iterable[str]) -> Iterator[str]:
    for name in names:
        rule, usual = scenario.parameters[name], scenario.card.parameters[name].value
        if not isinstance(rule, Schedule):
            continue
        if len(rule.years) > 1 and rule.years[-1] < scenario.start:
            yield (
                f"{name}'s schedule ends in {rule.years[-1]:g}, before the run starts in {scenario.start:g}, "
                "so only its last value is used. Its years are on the run's own calendar."
            )
        elif rule.years[0] > scenario.start and rule.between == "hold" and rule.values[0] != usual:
            yield (
                f"{name}'s schedule begins in {rule.years[0]:g}, but its first value is used from the start. "
                f"To change that, give it a value for {scenario.start:g}."
            )


def _uncounted(scenario: Scenario) -> Iterator[str]:
    """Flows cannot tell a treated person, who still has HIV, from one who has recovered."""
    if scenario.model != CUSTOM or scenario.prevalence_of or not scenario.infection:
        return
    counted = scenario.card.shares["prevalence"].of
    backwards = [(flow.to, flow.origin) for flow in scenario.flow if flow.origin and flow.to]
    later = leading_to(counted, backwards) - {*counted, *(i.origin for i in scenario.infection)}
    if later:
        yield (
            f"prevalence counts {', '.join(counted)} and leaves out {', '.join(sorted(later))}. "
            f'To choose, write prevalence_of = ["{counted[0]}", ...] above the first [table].'
        )
