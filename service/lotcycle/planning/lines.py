"""Several machines' systems as one plant, and each machine's system for its shares."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isclose
from typing import Any

import numpy as np

from lotcycle.model.arrays import Flags, Floats
from lotcycle.planning.case import Case
from lotcycle.planning.demand import with_demand
from lotcycle.planning.diagnostics.unused import doubtful_rules
from lotcycle.planning.wording import listing, note
from lotcycle.progress import checkpoint
from lotcycle.schemas.advice import Note
from lotcycle.schemas.changeovers import ANY_ITEM
from lotcycle.schemas.errors import FieldError, InputError
from lotcycle.schemas.fields import SMALLEST
from lotcycle.schemas.items import BY_DATE, NO_DEMAND, Product
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.lines import GivenShare
from lotcycle.schemas.policy import OptimizeRequest
from lotcycle.schemas.system import System, Units
from lotcycle.solver.lines.bounds import Repertoire, able_to_make

#: The fields that are the whole product's, and of which a share takes its part.
SHARED_OUT = ("demand", "demand_std", *BY_DATE, "stock", "safety_stock")
#: These stay each machine's own, but a product that moves should seldom gain or lose one.
_SELDOM_DIFFER = ("service_level", "shelf_life", "min_remaining_life")


@dataclass(slots=True)
class Lines:
    """The plant. Shares are by machine and by product with demand, in the order of `names`."""

    systems: list[OptimizeRequest]  #: with the whole demand of each product that they can make
    units: Units
    names: list[str]
    columns: dict[str, int]  #: the place of each of those names
    #: For every product, with demand or not, its place in the list of each machine that has it.
    places: dict[str, dict[int, int]]
    #: For each product without demand, the machine that lists it: of its own, the most versatile.
    homes: dict[str, int]
    machines: list[Repertoire]
    warnings: list[Note]

    @classmethod
    def of(cls, given: Sequence[System], limits: Limits) -> "Lines":
        """Join the systems' products by name, and refuse what does not agree."""
        _check_ids(given)
        places, (units, own_units) = _places(given, limits), _units(given)
        wholes = {name: _whole(given, name, at) for name, at in places.items()}
        systems = [_filled(each, wholes, own) for each, own in zip(given, own_units, strict=True)]
        demand = _demands(systems, places, limits)
        names = [name for name in places if demand[name]]
        columns = {name: column for column, name in enumerate(names)}
        sizes = [sum(product.name in columns for product in each.products) for each in systems]
        homes = {n: max(places[n], key=sizes.__getitem__) for n in places if n not in columns}
        lines = cls(systems, units, names, columns, places, homes, [], [])
        lines.warnings += lines._doubts()
        for at, system in enumerate(systems):
            checkpoint()
            own = np.array([columns.get(str(product.name), -1) for product in system.products])
            # A product without demand gets one here, so that even an idle machine has a model.
            products = [
                p.model_copy(update={"demand": demand[str(p.name)] or 1.0}) for p in system.products
            ]
            try:
                case = Case.of(system.model_copy(update={"products": products}), limits)
            except InputError as error:
                raise InputError.of(in_system(at, error), code=error.code) from None
            lines.machines.append(Repertoire.of(case.model, own))
            lines.warnings += [lines.about(at, each) for each in doubtful_rules(case)]
        return lines

    @property
    def ids(self) -> list[str]:
        """The machines' ids."""
        return [str(system.id) for system in self.systems]

    def system_for(self, at: int, shares: Floats) -> OptimizeRequest:
        """A machine with its shares of all products, and those without demand that it lists."""
        system = self.systems[at]
        own = {name: 1.0 for name, home in self.homes.items() if home == at}
        own |= {self.names[column]: float(shares[column]) for column in shares.nonzero()[0]}
        products = [_part_of(p, own[p.name]) for p in system.products if p.name in own]
        system = system.model_copy(update={"products": products})
        if not system.changeovers:
            return system
        names, families = system.labels()
        known = {ANY_ITEM, *names, *families}
        rules = [rule for rule in system.changeovers if rule.from_ in known and rule.to in known]
        return system.model_copy(update={"changeovers": rules or None})

    def shares_of(self, rows: Sequence[GivenShare]) -> Floats:
        """Today's assignment. A product that it leaves out has no shares."""
        shares, errors = np.zeros((len(self.systems), len(self.names))), []
        machines, first_rows = {name: at for at, name in enumerate(self.ids)}, dict[str, int]()
        for number, row in enumerate(rows):
            at, pointer = machines.get(row.system), f"/assignment/{number}/system"
            if at is None:
                known = listing(machines, len(machines), 10)
                message = f'No system has the id "{row.system}". Send one of {known}.'
                errors.append(FieldError(field=pointer, message=message))
            elif row.item in self.places and at not in self.places[row.item]:
                message = f'{row.system} does not list "{row.item}". Add it, or mend this row.'
                errors.append(FieldError(field=pointer, message=message))
            elif row.item in self.columns:
                shares[at, self.columns[row.item]] += row.share
                first_rows.setdefault(row.item, number)
        sums = shares.sum(axis=0)
        for name, number in first_rows.items():
            if not errors and abs((whole := sums[self.columns[name]]) - 1.0) > 0.0101:
                message = f'The shares of "{name}" add up to {whole:.6g}. Make them add up to 1.'
                errors.append(FieldError(field=f"/assignment/{number}/share", message=message))
        if errors:
            raise InputError.of(errors)
        return np.where(np.abs(sums - 1.0) < 1e-9, shares, shares / np.maximum(sums, 0.5))

    def pointers(self, names: Sequence[str], field: str) -> Iterator[str]:
        """Where the machines have a field of some products."""
        for name in names:
            for at, place in self.places[name].items():
                yield f"/systems/{at}/products/{place}/{field}"

    def able(self) -> Flags:
        """Which machine can make which product."""
        return able_to_make(self.machines, len(self.names))

    def pointer(self, at: int, own: str, shares: Floats | None = None) -> str:
        """From a pointer into a machine's system, with these shares if any, to the request's."""
        steps = own.split("/")
        if shares is not None and steps[2:] and steps[1] == "products":
            name = self.system_for(at, shares).products[int(steps[2])].name
            steps[2] = str(self.places[str(name)][at])
        elif shares is not None and steps[2:] and steps[1] == "changeovers":
            del steps[2:]
        return f"/systems/{at}" + "/".join(steps)

    def about(self, at: int, own: Note, shares: Floats | None = None) -> Note:
        """A note on one machine, as a note on the request."""
        fields = [self.pointer(at, field, shares) for field in own.fields]
        return note(own.code, f"{self.ids[at]}: {own.message}", fields)

    def _doubts(self) -> Iterator[Note]:
        def warning(code: str, names: list[str], field: str, text: str) -> Note:
            message = text.format(listing(names, len(names), 5))
            return note(code, message, self.pointers(names, field))

        if idle := list(self.homes):
            text = (
                "There is no demand for {}, so nothing is planned. Each is listed on that of its "
                "machines which can make the most products, if that one has work."
            )
            yield warning("no_demand", idle, "demand", text)
        parts = {system.item_names()[0] for system in self.systems if system.common_part}
        if both := [name for name in self.places if name in parts]:
            text = (
                "A machine's common part has the name of a product: {}. They are planned as two "
                "items, so that machine makes its own parts and none of the product."
            )
            yield warning("same_name", both, "name", text)
        spellings = defaultdict(list)
        for name in self.places:
            spellings["".join(name.casefold().split()).lstrip("0")].append(name)
        if alike := [name for names in spellings.values() if len(names) > 1 for name in names]:
            text = (
                "The names {} differ only in case, spaces or leading zeros. Each is planned with "
                "its own demand. If they are one product, spell them alike."
            )
            yield warning("same_name", alike, "name", text)
        for field in _SELDOM_DIFFER:
            if unlike := [name for name in self.names if len(self._values(name, field)) > 1]:
                text = (
                    f"{field} of {{}} is not the same on all machines. Each machine's own counts, "
                    "and one that asks for less looks cheaper."
                )
                yield warning("differs_between_machines", unlike, field, text)

    def _values(self, name: str, field: str) -> set[float | None]:
        """What a product's machines have for a field: its own value, or else the option."""
        owners = [(self.systems[at], place) for at, place in self.places[name].items()]
        pairs = ((getattr(each.products[place], field), each.options) for each, place in owners)
        return {getattr(options, field, None) if own is None else own for own, options in pairs}


def in_system(at: int, error: InputError) -> list[FieldError]:
    """One system's errors, with pointers from the top of the request."""
    errors = error.errors or [FieldError(field="", message=error.detail)]
    return [each.model_copy(update={"field": f"/systems/{at}{each.field}"}) for each in errors]


def _check_ids(systems: Sequence[System]) -> None:
    if not systems:
        raise InputError.at("/systems", "The list is empty. Send a system for each machine.")
    seen, errors = set(), []
    for at, system in enumerate(systems):
        if system.id is None or system.id in seen:
            fault = f'Another system has the id "{system.id}"' if system.id else "Required"
            message = f"{fault}. Give each machine an id of its own, such as Line {at + 1}."
            errors.append(FieldError(field=f"/systems/{at}/id", message=message))
        seen.add(system.id)
    if errors:
        raise InputError.of(errors)


def _product_names(system: System) -> list[str]:
    return system.item_names()[system.common_part is not None :]


def _places(systems: Sequence[System], limits: Limits) -> dict[str, dict[int, int]]:
    places: dict[str, dict[int, int]] = {}
    for at, system in enumerate(systems):
        for place, name in enumerate(_product_names(system)):
            places.setdefault(name, {})[at] = place
    limits.check_lines(len(systems), sum(map(len, places.values())), len(places))
    message = "Required. Products are matched by name, so give this one a name."
    errors = [
        FieldError(field=f"/systems/{at}/products/{place}/name", message=message)
        for owners in places.values()
        for at, place in owners.items()
        if len(owners) > 1 and systems[at].products[place].name is None
    ]
    if errors:
        raise InputError.of(errors)
    return places


def _units(systems: Sequence[System]) -> tuple[Units, list[Units]]:
    """The plant's units, and each machine's with those of them that it leaves out."""

    def agreed(field: str, values: dict[int, Any], remedy: str) -> dict[str, Any]:
        first = next(iter(values), 0)
        for at, value in values.items():
            if value != values[first]:
                message = f"It is {value}, but {values[first]} in {systems[first].id}. {remedy}."
                raise InputError.at(f"/systems/{at}/units/{field}", message)
        return {field: values[first]} if values else {}

    units = dict(enumerate(system.units for system in systems))
    periods = {at: own.period for at, own in units.items()}
    period = agreed("period", periods, "Give all machines' figures for the same period")
    currencies = {at: own.currency for at, own in units.items() if own.currency}
    shared = agreed("currency", currencies, "Give all costs in one currency: nothing is converted")
    dated = {
        at: own.demand_period or own.period
        for at, own in units.items()
        if any(getattr(product, name) for product in systems[at].products for name in BY_DATE)
    }
    agreed("demand_period", dated, "Give all demand by date in figures of the same length")
    if dated:
        shared["demand_period"] = units[next(iter(dated))].demand_period
    return Units(**period, **shared), [own.model_copy(update=shared) for own in units.values()]


def _whole(systems: Sequence[System], name: str, places: dict[int, int]) -> dict[str, Any]:
    """The fields that any machine gives for the whole product."""
    whole, given_by = dict[str, Any](), dict[str, str | None]()
    for at, place in places.items():
        for field in SHARED_OUT:
            if (value := getattr(systems[at].products[place], field)) is None:
                continue
            given_by.setdefault(field, systems[at].id)
            if not _agree(first := whole.setdefault(field, value), value):
                how = "differs from that" if field in BY_DATE else f"is {value:g}, but {first:g}"
                message = (
                    f'The {field} of "{name}" {how} in {given_by[field]}. Send the whole, for all '
                    "machines together: the same in each system, or in just one."
                )
                raise InputError.at(f"/systems/{at}/products/{place}/{field}", message)
    known = [figure for figure in whole.get("demand_history", ()) if figure is not None]
    if not ("demand" in whole or "forecast" in whole or known):
        message = f'{NO_DEMAND} No system gives any for "{name}".'
        raise InputError.at(f"/systems/{at}/products/{place}/demand", message)
    return whole


def _agree(one: Any, other: Any) -> bool:
    """Within the rounding that converting a sheet's units leaves."""
    if isinstance(one, list):
        return one == other or (len(one) == len(other) and all(map(_agree, one, other)))
    return one is other if None in (one, other) else isclose(one, other, rel_tol=1e-9)


def _filled(system: System, wholes: dict[str, dict[str, Any]], units: Units) -> OptimizeRequest:
    """The system with every product named, and with what other machines say of it."""

    def given(model: Any) -> dict[str, Any]:
        return {name: value for name, value in model if name in model.model_fields_set}

    products = [
        Product.model_construct(None, **given(product) | {"name": name} | wholes[name])
        for name, product in zip(_product_names(system), system.products, strict=True)
    ]
    fields = given(system) | {"units": units, "products": products}
    return OptimizeRequest.model_construct(None, **fields)


def _demands(
    systems: list[OptimizeRequest], places: dict[str, dict[int, int]], limits: Limits
) -> dict[str, float | None]:
    """Each product's demand, as given or as estimated."""
    firsts = [next(iter(owners.items())) for owners in places.values()]
    products = [systems[at].products[place] for at, place in firsts]
    plant = systems[0].model_copy(update={"products": products})
    try:
        products = with_demand(plant, limits).products
    except InputError as error:
        field, steps = "/systems", error.errors[0].field.split("/")
        if steps[2:]:
            at, place = firsts[int(steps[2])]
            field += f"/{at}/products/{place}/{steps[3]}"
        raise InputError.at(field, error.errors[0].message, code=error.code) from None
    if not any(product.demand for product in products):
        message = "No product has any demand. Send a demand above 0 for at least one."
        raise InputError.at("/systems/0/products/0/demand", message)
    return {name: product.demand for name, product in zip(places, products, strict=True)}


def _part_of(product: Product, share: float) -> Product:
    def part(whole: Any) -> Any:
        if isinstance(whole, list):
            return [*map(part, whole)]
        return whole and (float(f"{whole * share:.15g}") if abs(whole * share) > SMALLEST else 0.0)

    if share == 1.0:
        return product
    wholes = {field: whole for field in SHARED_OUT if (whole := getattr(product, field))}
    return product.model_copy(update={field: part(whole) for field, whole in wholes.items()})
