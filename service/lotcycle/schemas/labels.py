"""What a planner calls each field."""

#: The columns of an item. Sheets read these back as headings, so no two may be alike.
ITEM_LABELS = {
    "name": "Name",
    "role": "Role",
    "family": "Family",
    "demand": "Demand",
    "production_rate": "Production rate",
    "setup_cost": "Setup cost",
    "setup_time": "Setup time",
    "holding_cost": "Holding cost",
    "unit_cost": "Unit cost",
    "delivery": "Delivery",
    "shipment_cost": "Shipment cost",
    "unit_delivery_cost": "Delivery cost per unit",
    "customer_holding_cost": "Holding cost at the customer",
    "max_shipment_size": "Largest shipment",
    "defect_rate": "Defect rate",
    "defect_rate_min": "Lowest defect rate",
    "defect_rate_max": "Highest defect rate",
    "scrap_fraction": "Share of defects scrapped",
    "rework_failure_fraction": "Share of rework that fails",
    "rework_rate": "Rework rate",
    "rework_cost": "Rework cost",
    "scrap_cost": "Scrap cost",
    "rework_holding_cost": "Holding cost in rework",
    "safety_stock_holding_cost": "Holding cost of safety stock",
    "min_lot_size": "Smallest lot",
    "max_lot_size": "Largest lot",
    "lot_multiple": "Order multiple",
    "max_run_interval": "Longest time between runs",
    "run_every": "Cycles between runs",
    "common_parts_per_unit": "Common parts per unit",
}

#: The settings of a system: its id, units, limits and options.
SETTING_LABELS = {
    "id": "Plant",
    "period": "Period",
    "machine_time": "Unit of machine time",
    "machine_time_per_period": "Working time per period",
    "currency": "Currency",
    "min_cycle_time": "Shortest cycle",
    "max_cycle_time": "Longest cycle",
    "cycle_time_step": "Cycle step",
    "min_shipments": "Fewest shipments",
    "max_shipments": "Most shipments",
    "max_utilization": "Highest machine load",
    "max_wheel_cycles": "Most cycles in the wheel",
    "max_runs": "Most runs",
    "frequency": "Kind of plan",
    "shipments": "Shipments",
    "sequence": "Production order",
    "delivery": "Delivery",
    "effort": "Search effort",
    "convention": "Count of common parts",
}

#: The components of `cost`, whose names mean other things elsewhere.
COST_LABELS = {
    "production": "Production",
    "setup": "Setups",
    "rework": "Rework",
    "scrap": "Scrap",
    "shipment": "Shipments",
    "unit_delivery": "Delivery per unit",
    "holding": "Stock at the plant",
    "rework_holding": "Stock in rework",
    "customer_holding": "Stock at the customer",
    "safety_stock": "Safety stock",
}

#: Every other field whose label is not just its name with spaces.
_OTHER_LABELS = {
    "changeovers": "Changeovers",
    "forbidden": "Forbidden",
    "cycle_time": "Cycle length",
    "product_shipments": "Shipments of each product",
    "product_run_every": "Cycles between each product's runs",
    "product_first_cycle": "First cycle of each product",
    "common_run_every": "Cycles between the common part's runs",
    "common_first_cycle": "First cycle of the common part",
    "total": "Total cost",
    "cost_by_policy": "Cost that planning can change",
    "lower_bound": "Lowest conceivable cost",
    "excess_cost": "Cost above the best plan",
    "lot_size": "Lot",
    "order_quantity": "Order quantity",
    "rework_quantity": "Reworked",
    "scrap_quantity": "Scrapped",
    "production_time": "Run time",
    "rework_time": "Rework time",
    "run_interval": "Time between runs",
    "shipment_size": "Shipment size",
    "shipment_interval": "Time between shipments",
    "feasible": "Fits the machine",
    "utilization": "Load without setups",
    "utilization_with_setups": "Load with setups",
    "worst_case_utilization": "Load at the highest defect rates",
    "max_demand_factor": "Room for demand to grow",
    "cycle_loads": "Load of each cycle",
    "binding_limits": "Limits that changed the answer",
    "binding_groups": "Limits that bind together",
    "start_date": "Starts",
    "end_date": "Ends",
    "common_part": "Common part",
    "max_search_work": "Limit on search work",
}

LABELS = _OTHER_LABELS | SETTING_LABELS | ITEM_LABELS

#: The values of the fields that are a choice, where the value itself is no plain word.
CHOICE_LABELS = {
    "frequency": {
        "common": "One common cycle",
        "per_product": "Product wheel",
        "varying": "Varying lots",
    },
    "shipments": {"common": "The same number for all", "per_product": "The best number for each"},
    "sequence": {"given": "As listed", "optimal": "The cheapest order"},
    "delivery": {"shipments": "Shipped after the run", "continuous": "Drawn continuously"},
    "effort": {"quick": "Quick", "normal": "Normal", "thorough": "Thorough"},
    "convention": {"balanced": "What the products use", "published": "As the paper prints it"},
}


def label_of(field: str) -> str:
    """The label of a field, given by its name or by a JSON Pointer to it."""
    name = field.replace("defect_rate/", "defect_rate_").rpartition("/")[2]
    return LABELS.get(name) or name.replace("_", " ").capitalize()


def choice_label(field: str, value: str) -> str:
    """The label of one value of a field that is a choice."""
    return CHOICE_LABELS.get(field, {}).get(value, value)
