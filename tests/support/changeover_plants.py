"""Small systems whose only subject is their changeovers."""

from lotcycle import System
from lotcycle.model.model import Model
from lotcycle.planning.case import plant_of


def model_of(system):
    return Model.of(plant_of(System.model_validate(system)))


def line(families, rules, **options):
    """One product for each letter of `families`, named P0, P1 and so on. The cycle is 1."""
    product = {"demand": 1, "production_rate": 1e6, "setup_cost": 0, "holding_cost": 0}
    return {
        "products": [
            product | {"name": f"P{place}", "family": family}
            for place, family in enumerate(families)
        ],
        "changeovers": rules,
        "constraints": {"min_cycle_time": 1, "max_cycle_time": 1},
        "options": {"sequence": "optimal", "delivery": "continuous"} | options,
    }


def forbid(*pairs):
    """Rules from texts such as "A>B"."""
    ends = (pair.split(">") for pair in pairs)
    return [{"from": before, "to": after, "forbidden": True} for before, after in ends]


def allow(*pairs):
    return [rule | {"forbidden": False, "cost": 1} for rule in forbid(*pairs)]
